export function writeCharts(_d: unknown, _f: string): string[] {
  return [];
}
