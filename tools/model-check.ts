/** `npm run bench:model`: sets the gain from a second thread, as the model predicts it, beside the measured one. */
import { parseArgs } from 'node:util';
import { mean, median } from 'simple-statistics';
import { tableText } from '../src/reports/table.ts';
import { Caller } from '../src/runner/caller.ts';
import { OperationSources } from '../src/runner/plan/operation-sources.ts';
import { engineFor } from '../src/runner/plan/structures.ts';
import { modelCells } from '../src/simulate/modelling.ts';
import { benchSpec, measureMachine } from '../src/simulate/this-machine.ts';
import { STRUCTURES } from '../src/structures/list.ts';
import { mixOf } from '../src/workloads/mix.ts';

const { values } = parseArgs({
  options: { keys: { type: 'string', default: '4,100,10000' }, rounds: { type: 'string', default: '5' } },
});
const caller = new Caller();
const { signal } = caller;
const engine = await engineFor(undefined, STRUCTURES, caller);
const machine = await measureMachine(signal);
const CASES = [false, true].map((kept) => ({ milliseconds: 200, sliced: true, kept }));

/**
 * A host may move the cores at any time. So the model gets the mean time of the transfers that were timed between these
 * slices.
 */
async function roundOf(keys: number, seed: number): Promise<{ predicted: number; measured: number; nearNs: number }[]> {
  const cells = STRUCTURES.map(({ name }) => ({
    structure: name,
    threads: 1,
    keys,
    mix: mixOf(50, 50),
    floats: false,
    operations: 20_000,
    seed,
  }));
  const pairs = cells.flatMap((cell) => [1, 2].map((threads) => ({ ...cell, threads })));
  const specs = pairs.map((cell) => benchSpec(cell, engine));
  const stage = { cells: specs.map((spec) => [spec]), cases: CASES, seed, probing: { threads: 2, everyMs: 0 } };
  const { outcomes, probes } = await new OperationSources().measure(stage);
  const nearNs = Math.round(mean(probes.flatMap(({ lineNs }) => lineNs ?? [])));
  const rates = outcomes.map(({ error, kept }) => {
    if (error) throw new Error(error);
    return kept[0].sample.operations / kept[0].sample.seconds;
  });
  const timed = pairs.map((cell, i) => ({ ...cell, measuredAlone: rates[i - (i % 2)] }));
  const modelled = await modelCells(timed, { ...machine, nearNs, farNs: nearNs }, 1, caller);
  return cells.map((_, i) => ({
    predicted: modelled[2 * i + 1].throughput / modelled[2 * i].throughput,
    measured: rates[2 * i + 1] / rates[2 * i],
    nearNs,
  }));
}

const sizes = values.keys.split(',').map(Number);
const rounds = sizes.map((): Awaited<ReturnType<typeof roundOf>>[] => []);
for (let round = 0; round < Number(values.rounds); round++)
  for (const [size, keys] of sizes.entries()) rounds[size].push(await roundOf(keys, round));

const found = sizes.flatMap((keys, size) =>
  STRUCTURES.map(({ name }, i) => {
    const [predicted, measured] = (['predicted', 'measured'] as const).map((field) =>
      median(rounds[size].map((round) => round[i][field])),
    );
    return { keys, name, predicted, measured, error: predicted / measured - 1 };
  }),
);
const percent = (share: number): string => `${Math.round(100 * share)}%`;
const errors = found.map(({ error }) => Math.abs(error));
const transfers = rounds.flat().map(([{ nearNs }]) => nearNs);
console.log(
  tableText({
    title: `Throughput on two threads ÷ that on one, at mix 50/50: medians of ${values.rounds} rounds`,
    head: ['keys', 'structure', 'modelled', 'measured', 'error'],
    rows: found.map(({ keys, name, predicted, measured, error }) => [
      keys,
      name,
      predicted.toFixed(2),
      measured.toFixed(2),
      percent(error),
    ]),
    notes: [
      `The median error is ${percent(median(errors))}, and the greatest ${percent(Math.max(...errors))}.`,
      `A transfer took ${Math.min(...transfers)} to ${Math.max(...transfers)} ns, on ${machine.description}.`,
    ],
  }),
);
