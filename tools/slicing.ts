/** `npm run bench:slicing`: whether cutting a case into slices changes what it measures. */
import { parseArgs } from 'node:util';
import type { Engine } from '../src/core/structure.ts';
import { tableText } from '../src/reports/table.ts';
import { machineLabel } from '../src/results/labels.ts';
import { formatInterval, intervalOf, pairedRatio } from '../src/results/statistics.ts';
import { currentEnvironment } from '../src/runner/machine/environment.ts';
import { OperationSources } from '../src/runner/plan/operation-sources.ts';
import { sliceMs } from '../src/runner/plan/schedule.ts';
import { hasWasm } from '../src/runner/plan/structures.ts';
import { mixOf } from '../src/workloads/mix.ts';
import { PAPER_PROTOCOL, PAPER_WORKLOAD } from '../src/workloads/spec.ts';

const { values } = parseArgs({
  options: {
    keys: { type: 'string', default: '100,1e6' },
    threads: { type: 'string', default: '1,2,32' },
    structures: { type: 'string', default: 'qb-o,qc,kary,patricia' },
    pairs: { type: 'string', default: '12' },
  },
});
const [structures, pairs] = [values.structures.split(','), Number(values.pairs)];
const { durationMs: milliseconds, seed } = PAPER_PROTOCOL;
const engine: Engine = hasWasm() ? 'wasm' : 'js';
const sources = new OperationSources();

/** The same workers run a sliced and a whole case by turns, and take turns at which goes first. */
async function rowsOf(keys: number, threads: number): Promise<(string | number)[][]> {
  const setting = { engine, keys, threads, mix: mixOf(50, 50), workload: PAPER_WORKLOAD, protocol: PAPER_PROTOCOL };
  const specs = structures.map((structure) => ({ structure, ...setting }));
  const sliced = { milliseconds, slices: Math.ceil(milliseconds / sliceMs(specs[0])), kept: true };
  const whole = { ...sliced, slices: 1 };
  const kept = Array.from({ length: pairs }, (_, i) => (i % 2 === 0 ? [sliced, whole] : [whole, sliced])).flat();
  const stage = { specs, cases: [{ ...sliced, kept: false }, ...kept], seed, last: false };
  const outcomes = await sources.measure(stage);
  const ratios = outcomes.map(({ error, kept: results }) => {
    if (error) throw new Error(error);
    const rates = (kind: typeof whole): number[] =>
      results.filter((_, i) => kept[i] === kind).map(({ sample }) => sample.operations / sample.seconds);
    return rates(sliced).map((rate, i) => rate / rates(whole)[i]);
  });
  const all = ratios[0].map((_, pair) => Math.exp(pairedRatio(ratios.map((own) => own[pair])).log));
  return [...ratios, all].map((own, i) => {
    const interval = intervalOf(pairedRatio(own));
    return [
      keys,
      threads,
      sliceMs(specs[0]),
      structures[i] ?? 'all',
      interval.ratio.toFixed(3),
      formatInterval(interval),
    ];
  });
}

const rows = [];
for (const keys of values.keys.split(','))
  for (const threads of values.threads.split(',')) rows.push(...(await rowsOf(Number(keys), Number(threads))));
console.log(
  tableText({
    title: `Throughput in sliced cases ÷ that in whole ones, from ${pairs} pairs at mix 50/50`,
    head: ['keys', 'threads', 'slice in ms', 'structure', 'ratio', '95% interval'],
    rows,
    notes: [`${engine} engine; ${machineLabel(currentEnvironment())}.`],
  }),
);
