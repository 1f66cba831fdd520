/** Names for workloads and cells: for people, for files, and for matching one run with another. */
import { type Mix, mixLabel, mixSlug } from './mix.ts';
import { PAPER_WORKLOAD, USUAL_RANGE_SIZE, USUAL_ZIPF, type Workload } from './spec.ts';

export interface Setting {
  readonly keys: number;
  readonly mix: Mix;
  readonly workload: Workload;
}

export interface CellName extends Setting {
  readonly structure: string;
  readonly threads: number;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A structure's name as a part of a file's or a benchmark's. Any character that could mean something there is spelled in hex. */
export function safeName(name: string): string {
  return name.replace(/[^\p{L}\p{N}._-]/gu, (mark) => `%${Buffer.from(mark).toString('hex')}`);
}

/** Where a workload departs from the paper's. */
function departures(workload: Workload): [name: string, value: string][] {
  const names = ['keySet', 'distribution', 'moves', 'prefill', 'settle'] as const;
  const { zipf = USUAL_ZIPF, rangeSize = USUAL_RANGE_SIZE } = workload;
  const all: [name: string, value: string | false][] = [
    ...names.map((name): [string, string | false] => [
      name,
      workload[name] !== PAPER_WORKLOAD[name] && `${workload[name]}`,
    ]),
    ['zipf', zipf !== USUAL_ZIPF && `z${zipf}`],
    ['rangeSize', rangeSize !== USUAL_RANGE_SIZE && `q${rangeSize}`],
  ];
  return all.filter((field): field is [string, string] => field[1] !== false);
}

export function workloadWords(workload: Workload): string[] {
  const words: Record<string, string> = {
    keySet: workload.points ? `from ${workload.points.file.split(/[\\/]/).at(-1)}` : 'floats',
    distribution: workload.distribution,
    moves: 'short moves',
    prefill: 'steady prefill',
    settle: 'settled',
    zipf: `exponent ${workload.zipf}`,
    rangeSize: `ranges of ${plural(workload.rangeSize ?? 0, 'key')}`,
  };
  return departures(workload).map(([name]) => words[name]);
}

export function keysLabel({ keys, workload }: Setting): string {
  return [plural(keys, 'key'), ...workloadWords(workload)].join(', ');
}

export function settingLabel(setting: Setting): string {
  return `mix ${mixLabel(setting.mix)}, ${keysLabel(setting)}`;
}

export function cellLabel(cell: CellName): string {
  return `${cell.structure}, ${plural(cell.threads, 'thread')}, ${settingLabel(cell)}`;
}

/** What tells one setting from another, as names and values that are safe in a file name. */
export function settingFields({ keys, mix, workload }: Setting): [name: string, value: string][] {
  const points: [string, string][] = workload.points
    ? [['digest', workload.points.digest.replace(/\W/g, '').slice(0, 8)]]
    : [];
  return [['keys', `${keys}`], ['mix', mixSlug(mix)], ...departures(workload), ...points];
}

export function settingSlug(setting: Setting): string {
  return settingFields(setting)
    .map(([, value]) => value)
    .join('-');
}

/** Equal for cells that measure the same thing, by whatever protocol. */
export function cellId(cell: CellName): string {
  return JSON.stringify([cell.structure, cell.threads, settingSlug(cell)]);
}
