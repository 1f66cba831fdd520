/** The paper's machine as a model, and its panels of curves on that. The docs give the source of each figure. */
import type { Traits } from '../core/structure.ts';
import type { MachineModel } from '../results/model.ts';
import type { PaperModel } from '../results/schema.ts';
import type { Caller } from '../runner/caller.ts';
import { engineFor } from '../runner/plan/structures.ts';
import { builtIn } from '../structures/list.ts';
import { mixOf } from '../workloads/mix.ts';
import { hasBars, MODEL_THREADS, PANELS, PAPER_THREADS, TRANSFER_SCALES } from '../workloads/paper.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { modelCells } from './modelling.ts';
import { simulatedAs } from './structures.ts';
import { measureAccessNs, measureMachine } from './this-machine.ts';

export const PAPER_MACHINE: MachineModel = {
  name: 'paper',
  description: "the paper's machine: 2 sockets of 8 cores, with 2 threads each",
  sockets: 2,
  cores: 8,
  threadsACore: 2,
  privateBytes: 256 * 2 ** 10,
  sharedBytes: 20 * 2 ** 20,
  casNs: 9,
  sharedNs: 12,
  memoryNs: 101,
  nearNs: 32,
  farNs: 114,
};

const REFERENCE = 'qb-o';
const CALIBRATION = {
  threads: 1,
  keys: 100,
  floats: false,
  mix: mixOf(50, 50),
  operations: 6400,
  seed: PAPER_PROTOCOL.seed,
};

/** The definitions have it for mix 50/50 with 100 keys, on an AMD EPYC: the median of seven runs with `--machine here`. */
const builtInAccessNs = (structure: string): number => builtIn(structure)?.accessNs as number;

/** By name. A structure whose definition has none is measured here, and scaled by a built-in one that is measured beside it. */
export async function paperAccessNs(structures: readonly Traits[], caller: Caller): Promise<Map<string, number>> {
  const times = new Map(
    structures.flatMap(({ name, accessNs }) => (accessNs === undefined ? [] : [[name, accessNs] as const])),
  );
  const unknown = structures.filter(({ name }) => !times.has(name));
  if (unknown.length === 0) return times;
  caller.note(
    `Measuring the time of ${unknown.map(({ name }) => name).join(', ')} on one thread, beside ${REFERENCE}.`,
  );
  const cells = [{ structure: REFERENCE }, ...unknown.map(simulatedAs)].map((named) => ({ ...named, ...CALIBRATION }));
  const [reference, ...measured] = await measureAccessNs(
    cells,
    await measureMachine(caller.signal),
    caller.signal,
    await engineFor(undefined, unknown, caller),
  );
  for (const [i, { name }] of unknown.entries())
    times.set(name, Number(((measured[i] * builtInAccessNs(REFERENCE)) / reference).toPrecision(3)));
  return times;
}

const SEEDS = 5;

/** Many threads on few keys fall into long queues now and then, so that takes the longest to average out. */
function operationsFor(keys: number, threads: number, quick: boolean): number {
  if (quick) return 1000;
  return keys < 1000 && threads === PAPER_THREADS ? 16_000 : 3000;
}

/** The other costs are tried only where a claim is judged. A quick run leaves out the thread counts between. */
export async function modelPanels(
  figures: readonly number[],
  seed: number,
  quick: boolean,
  caller: Caller,
): Promise<PaperModel | undefined> {
  const panels = PANELS.filter((panel) => figures.includes(panel.number) && !hasBars(panel));
  const specs = panels.flatMap(({ number, structures, keys, mixes: [mix], workload, claims }) => {
    const judgedEverywhere = claims.some(({ figure }) => figure === 'greatest');
    const setting = { panel: number, keys, mix, floats: workload.keySet === 'floats', seed };
    return structures.flatMap((structure) =>
      MODEL_THREADS.filter((threads) => !quick || [1, 4, PAPER_THREADS].includes(threads)).flatMap((threads) =>
        (threads === PAPER_THREADS || (judgedEverywhere && threads > 1) ? TRANSFER_SCALES : [1]).map(
          (transferScale) => ({
            ...setting,
            structure,
            threads,
            transferScale,
            operations: operationsFor(keys, threads, quick),
            accessNs: builtInAccessNs(structure),
          }),
        ),
      ),
    );
  });
  if (specs.length === 0) return undefined;
  caller.note(`Modelling ${PAPER_MACHINE.description}.`);
  const found = await modelCells(specs, PAPER_MACHINE, SEEDS, caller);
  return { machine: PAPER_MACHINE, quick, cells: specs.map((spec, i) => ({ ...spec, ...found[i] })) };
}
