/** Measured cells in the formats of other benchmark tools. No value is ever infinite or missing. */

import { type Measured, ratesOf } from '../results/dataset.ts';
import { type CellName, safeName, settingFields } from '../workloads/labels.ts';

/** For benchstat, a slash splits a name, a space ends it, and = makes a key. */
function benchmarkName(cell: CellName): string {
  const fields = [['structure', safeName(cell.structure)], ...settingFields(cell), ['threads', cell.threads]];
  return fields.map((field) => field.join('=')).join('/');
}

const json = (data: unknown): string => `${JSON.stringify(data, null, 2)}\n`;
const endsOf = (cell: Measured): number[] =>
  [Math.min, Math.max].map((pick) => Math.round(pick(cell.throughput, ...ratesOf(cell))));

/** For `tool: customBiggerIsBetter`. */
function githubActionBenchmark(cells: readonly Measured[]): string {
  return json(
    cells.map((cell) => {
      const [low, high] = endsOf(cell);
      const extra = cell.oversubscribed ? 'oversubscribed' : undefined;
      return {
        name: benchmarkName(cell),
        unit: 'ops/s',
        value: cell.throughput,
        range: `± ${Math.round((high - low) / 2)}`,
        extra,
      };
    }),
  );
}

/** Version 1 of the Bencher Metric Format, in which a benchmark is a list of entries with measures. */
function bencher(cells: readonly Measured[]): string {
  const entries = cells.map((cell) => {
    const [low, high] = endsOf(cell);
    const throughput = { value: cell.throughput, lower_value: low, upper_value: high };
    return [benchmarkName(cell), [{ measures: { throughput } }]];
  });
  return json(Object.fromEntries(entries));
}

/** One line for each case. */
function benchstat(cells: readonly Measured[]): string {
  const lines = cells.flatMap((cell) =>
    ratesOf(cell).flatMap((rate, i) => {
      const iterations = Math.round(cell.samples[i]?.operations ?? 1);
      return rate > 0
        ? `BenchmarkQuadboost/${benchmarkName(cell)} ${iterations} ${(1e9 / rate).toFixed(4)} ns/op ${Math.round(rate)} ops/s\n`
        : [];
    }),
  );
  return lines.join('');
}

/** By file name. */
export function exportsOf(cells: readonly Measured[], suffix = ''): [name: string, contents: string][] {
  return [
    [`github-action-benchmark${suffix}.json`, githubActionBenchmark(cells)],
    [`bencher${suffix}.json`, bencher(cells)],
    [`benchstat${suffix}.txt`, benchstat(cells)],
  ];
}
