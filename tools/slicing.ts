/** `npm run bench:slicing`: whether cutting a case into slices, or sharing a structure among thread counts, changes a rate. */
import { parseArgs } from 'node:util';
import type { Engine } from '../src/core/structure.ts';
import { tableText } from '../src/reports/table.ts';
import { machineLabel } from '../src/results/labels.ts';
import { rateOf } from '../src/results/ratios.ts';
import { formatInterval, intervalOf, pairedRatio } from '../src/results/statistics.ts';
import { currentEnvironment } from '../src/runner/machine/environment.ts';
import { OperationSources } from '../src/runner/plan/operation-sources.ts';
import { sharing } from '../src/runner/plan/schedule.ts';
import { hasWasm } from '../src/runner/plan/structures.ts';
import { mixOf } from '../src/workloads/mix.ts';
import { PAPER_PROTOCOL, PAPER_WORKLOAD } from '../src/workloads/spec.ts';

const { values } = parseArgs({
  options: {
    keys: { type: 'string', default: '100,1e6' },
    threads: { type: 'string', default: '2,32' },
    structures: { type: 'string', default: 'qb-o,qc,kary,patricia' },
    rounds: { type: 'string', default: '12' },
  },
});
const [structures, counts] = [values.structures.split(','), values.threads.split(',').map(Number)];
const { durationMs: milliseconds } = PAPER_PROTOCOL;
const engine: Engine = hasWasm() ? 'wasm' : 'js';
const sources = new OperationSources();

/**
 * Each cell is there twice: with a structure and workers of its own, and sharing them as in `bench`. Both run a sliced and
 * a whole case. Returns, for each number of threads, the two ratios as means over the structures.
 */
async function roundOf(keys: number, seed: number): Promise<[slicing: number, sharing: number][]> {
  const setting = { engine, keys, mix: mixOf(50, 50), workload: PAPER_WORKLOAD, protocol: PAPER_PROTOCOL };
  const specs = structures.flatMap((structure) => counts.map((threads) => ({ structure, threads, ...setting })));
  const cells = [...specs.map((spec) => [{ ...spec }]), ...sharing(specs)];
  const kept = [seed % 2 === 0, seed % 2 === 1].map((sliced) => ({ milliseconds, sliced, kept: true }));
  const { outcomes } = await sources.measure({
    cells,
    cases: [{ milliseconds: 600, sliced: true, kept: false }, ...kept],
    seed,
  });
  const rate = (index: number, sliced: boolean): number => {
    const { error, kept: results } = outcomes[index];
    if (error) throw new Error(error);
    return rateOf(results[kept.findIndex((each) => each.sliced === sliced)].sample);
  };
  return counts.map((threads) => {
    const own = [...specs.keys()].filter((i) => specs[i].threads === threads);
    const meanOf = (ratio: (index: number) => number): number => Math.exp(pairedRatio(own.map(ratio)).log);
    return [
      meanOf((i) => rate(i, true) / rate(i, false)),
      meanOf((i) => rate(cells.flat().indexOf(specs[i]), true) / rate(i, true)),
    ];
  });
}

const rows = [];
for (const keys of values.keys.split(',').map(Number)) {
  const rounds: Awaited<ReturnType<typeof roundOf>>[] = [];
  for (let seed = 0; seed < Number(values.rounds); seed++) rounds.push(await roundOf(keys, seed));
  for (const [i, threads] of counts.entries()) {
    const intervals = [0, 1].map((which) => intervalOf(pairedRatio(rounds.map((round) => round[i][which]))));
    rows.push([
      keys,
      threads,
      ...intervals.flatMap((interval) => [interval.ratio.toFixed(3), formatInterval(interval)]),
    ]);
  }
}
console.log(
  tableText({
    title: `What slicing and sharing do to the throughput of ${structures.join(', ')}, from ${values.rounds} rounds at mix 50/50`,
    head: ['keys', 'threads', 'sliced ÷ whole', '95% interval', 'shared ÷ own', '95% interval'],
    rows,
    notes: [`${engine} engine; ${machineLabel(currentEnvironment())}.`],
  }),
);
