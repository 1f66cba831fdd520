/** The paper's machine as a model, and its panels of curves on that. The docs give the source of each figure. */
import type { MachineModel } from '../results/model.ts';
import type { Cell, PaperModel } from '../results/schema.ts';
import type { Caller } from '../runner/caller.ts';
import { cellId } from '../workloads/labels.ts';
import { hasBars, MODEL_THREADS, PANELS, PAPER_THREADS } from '../workloads/paper.ts';
import type { CellSpec } from '../workloads/spec.ts';
import { modelCells } from './modelling.ts';
import { benchSpec, withMeasuredSpeeds } from './this-machine.ts';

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

const SEEDS = 5;

/** Many threads on few keys fall into long queues now and then, so that takes the longest to average out. */
function operationsFor(keys: number, threads: number, quick: boolean): number {
  if (quick) return 1000;
  return keys < 1000 && threads === PAPER_THREADS ? 16_000 : 3000;
}

/**
 * A curve starts from its cell on one thread among `measured`. If the run has none, that is measured now. A quick run
 * leaves out some thread counts.
 */
export async function modelPanels(
  figures: readonly number[],
  { engine = 'js', protocol: { seed, quick } }: CellSpec,
  measured: readonly Cell[],
  caller: Caller,
): Promise<PaperModel> {
  const panels = PANELS.filter((panel) => figures.includes(panel.number) && !hasBars(panel));
  const counts = quick ? [1, 4, PAPER_THREADS] : MODEL_THREADS;
  const cells = panels.flatMap(({ number, structures, keys, mixes: [mix], workload }) => {
    const setting = { panel: number, keys, mix, floats: workload.keySet === 'floats', seed };
    return structures.flatMap((structure) =>
      counts.map((threads) => ({ ...setting, structure, threads, operations: operationsFor(keys, threads, quick) })),
    );
  });
  caller.note(`Modelling ${PAPER_MACHINE.description}.`);
  const speeds = new Map(measured.map((cell) => [cellId(cell), cell.throughput]));
  const known = cells.map((cell) => ({
    ...cell,
    measuredAlone: speeds.get(cellId(benchSpec({ ...cell, threads: 1 }, engine))) ?? 0,
  }));
  const specs = known.every(({ measuredAlone }) => measuredAlone > 0)
    ? known
    : await withMeasuredSpeeds(cells, engine, caller.signal);
  const found = await modelCells(specs, PAPER_MACHINE, SEEDS, caller);
  return { machine: PAPER_MACHINE, quick, cells: specs.map((spec, i) => ({ ...spec, ...found[i] })) };
}
