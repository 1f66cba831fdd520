/** Runs the cells of a simulation: once, under several seeds, or with their modelled throughput. */

import { partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import type { Traits } from '../core/structure.ts';
import type { MachineModel } from '../results/model.ts';
import { SIMULATION_FORMAT, type Simulation, type SimulationSpec } from '../results/simulation.ts';
import { type Caller, ProgressReporter } from '../runner/caller.ts';
import { engineFor } from '../runner/plan/structures.ts';
import { runEach } from '../runner/threads/worker-group.ts';
import { modelCells, SIMULATING, seedsFrom } from './modelling.ts';
import { PAPER_MACHINE } from './paper-model.ts';
import { measureMachine, withMeasuredSpeeds } from './this-machine.ts';

export async function simulateAll(
  specs: readonly SimulationSpec[],
  { signal }: Caller,
  progress?: ProgressReporter,
): Promise<Simulation> {
  const cells = await runEach(SIMULATING, 'countAccesses', specs, signal, {
    onDone(index) {
      progress?.advance(1);
      progress?.finish(`simulated ${specs[index].structure}, ${plural(specs[index].threads, 'thread')}`);
    },
  });
  return { format: SIMULATION_FORMAT, simulated: true, cells };
}

export async function simulateSeeds(
  specs: readonly SimulationSpec[],
  seeds: number,
  caller: Caller,
): Promise<Simulation> {
  const all = specs.flatMap((spec) => seedsFrom(spec.seed, seeds).map((seed) => ({ ...spec, seed })));
  const simulation = await simulateAll(all, caller, new ProgressReporter(caller, all.length));
  const cells = partition(simulation.cells, (_, i) => Math.floor(i / seeds)).map(([first, ...others]) => ({
    ...first,
    ...(others.length > 0 && { repeats: others.map(({ counts }) => counts) }),
  }));
  return { ...simulation, cells };
}

/** The counts are those of the first seed, in lock-step as ever, so the file still serves as a baseline. */
export async function simulateTimed(
  specs: readonly SimulationSpec[],
  structures: readonly Traits[],
  name: MachineModel['name'],
  seeds: number,
  caller: Caller,
): Promise<Simulation> {
  caller.note(
    `Measuring ${name === 'here' ? "this machine's latencies, and " : ''}each structure's speed on one thread.`,
  );
  const machine = name === 'here' ? await measureMachine(caller.signal) : PAPER_MACHINE;
  const timed = await withMeasuredSpeeds(specs, await engineFor(undefined, structures, caller), caller.signal);
  const modelled = await modelCells(timed, machine, seeds, caller);
  const { cells, ...simulation } = await simulateSeeds(specs, 1, caller);
  return { ...simulation, machine, cells: cells.map((cell, i) => ({ ...cell, ...modelled[i] })) };
}
