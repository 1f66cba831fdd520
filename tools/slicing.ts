/**
 * `npm run bench:slicing`: whether cutting a case into slices, or sharing a structure among thread counts, changes a
 * rate.
 */
import { parseArgs } from 'node:util';
import type { Engine } from '../src/core/memory/engines.ts';
import { tableText } from '../src/reports/table.ts';
import { machineLabel } from '../src/results/labels.ts';
import { rateOf } from '../src/results/ratios.ts';
import { formatInterval, intervalOf, pairedRatio, type RatioInterval } from '../src/results/statistics.ts';
import { currentEnvironment } from '../src/runner/machine/environment.ts';
import { OperationSources } from '../src/runner/plan/operation-sources.ts';
import { sharing } from '../src/runner/plan/schedule.ts';
import { hasWasm } from '../src/runner/plan/structures.ts';
import { mixOf } from '../src/workloads/mix.ts';
import { type CellSpec, PAPER_PROTOCOL, PAPER_WORKLOAD } from '../src/workloads/spec.ts';

const { values } = parseArgs({
  options: {
    keys: { type: 'string', default: '100' },
    threads: { type: 'string', default: '2,32' },
    structures: { type: 'string', default: 'qb-o,kary' },
    /** It measures until an interval reaches no more than this many percent to either side. */
    within: { type: 'string', default: '4' },
  },
});
const [structures, counts] = [values.structures.split(','), values.threads.split(',').map(Number)];
const engine: Engine = hasWasm() ? 'wasm' : 'js';
const setting = {
  engine,
  keys: Number(values.keys),
  mix: mixOf(50, 50),
  workload: PAPER_WORKLOAD,
  protocol: PAPER_PROTOCOL,
};
const sources = new OperationSources();

/**
 * A round has fresh workers. Its cases are sliced or whole, in an order that favours neither when the machine drifts.
 */
const SLICED = Array.from({ length: 20 }, (_, i) => i % 4 === 0 || i % 4 === 3);
const ROUNDS = { least: 3, most: 30 };

/** For each cell, its rate in each case. */
async function ratesOf(cells: CellSpec[][], sliced: readonly boolean[], round: number): Promise<number[][]> {
  const kept = sliced.map((each) => ({ milliseconds: PAPER_PROTOCOL.durationMs, sliced: each, kept: true }));
  const cases = [{ milliseconds: 600, sliced: true, kept: false }, ...kept];
  const { outcomes } = await sources.measure({ cells, cases, seed: round, round });
  return outcomes.map(({ error, kept: results }) => {
    if (error) throw new Error(error);
    return results.map(({ sample }) => rateOf(sample));
  });
}

const geometricMean = (ratios: readonly number[]): number => Math.exp(pairedRatio(ratios).log);

/**
 * Sliced ÷ whole, for each two neighbouring cases. The structures meet the same drift, so together they give one
 * figure.
 */
async function slicingRatios(threads: number, round: number): Promise<number[]> {
  const cells = structures.map((structure) => [{ structure, threads, ...setting }]);
  const rates = await ratesOf(cells, SLICED, round);
  const ratioAt = (first: number): number => geometricMean(rates.map((own) => own[first] / own[first + 1]));
  return SLICED.flatMap((sliced, i) => (i % 2 === 0 ? ratioAt(i) ** (sliced ? 1 : -1) : []));
}

/**
 * Shared ÷ own, for one sliced case. The cell takes turns with a twin that shares its structure and workers, as in
 * `bench`.
 */
async function sharingRatios(threads: number, round: number): Promise<number[]> {
  const structure = structures[round % structures.length];
  const specs = counts.map((each) => ({ structure, ...setting, threads: each }));
  const cells = [[{ structure, ...setting, threads }], ...sharing(specs)];
  const rates = await ratesOf(cells, [true], round);
  return [rates[cells.flat().indexOf(specs[counts.indexOf(threads)])][0] / rates[0][0]];
}

async function measured(ratiosOf: (round: number) => Promise<number[]>): Promise<[RatioInterval, pairs: number]> {
  const ratios: number[] = [];
  for (let round = 1; ; round++) {
    ratios.push(...(await ratiosOf(round)));
    const interval = intervalOf(pairedRatio(ratios));
    const isNarrow = interval.high / interval.ratio <= 1 + Number(values.within) / 100;
    if ((isNarrow && round >= ROUNDS.least) || round === ROUNDS.most) return [interval, ratios.length];
  }
}

const rows = [];
for (const threads of counts) {
  for (const [name, ratiosOf] of Object.entries({ 'sliced ÷ whole': slicingRatios, 'shared ÷ own': sharingRatios })) {
    const [interval, pairs] = await measured((round) => ratiosOf(threads, round));
    rows.push([name, threads, interval.ratio.toFixed(3), formatInterval(interval), pairs]);
  }
}
console.log(
  tableText({
    title: `What slicing and sharing do to the throughput of ${structures.join(', ')}, with ${values.keys} keys at mix 50/50`,
    head: ['figure', 'threads', 'ratio', '95% interval', 'pairs'],
    rows,
    notes: [`${engine} engine; ${machineLabel(currentEnvironment())}.`],
  }),
);
