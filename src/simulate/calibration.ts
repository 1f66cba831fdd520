/**
 * Fits the timed model to what a cell was measured to take on one thread. Nothing is fitted to any run on more threads.
 */
import type { MachineModel } from '../results/model.ts';

export interface Costs {
  readonly machine: MachineModel;
  /** The instructions between two accesses. */
  readonly stepNs: number;
}

/**
 * A real core overlaps waits that the model adds up. However long those come out, instructions keep this share of the
 * time.
 */
const LEAST_INSTRUCTIONS = 0.25;

/**
 * The costs under which an operation on one thread takes `measuredNs`. `alone` runs the model on one thread.
 *
 * What the model's waits leave of the measured time goes to the instructions. Then all of a core's own costs are scaled
 * alike, which scales the time on one thread by exactly as much. A transfer between cores costs what the machine says.
 */
export function calibrated(
  machine: MachineModel,
  measuredNs: number,
  alone: (costs: Costs) => { throughput: number; accessesAnOperation: number },
): Costs {
  const waiting = alone({ machine, stepNs: 0 });
  const instructionsNs = Math.max(measuredNs - 1e9 / waiting.throughput, LEAST_INSTRUCTIONS * measuredNs);
  const stepNs = instructionsNs / waiting.accessesAnOperation;
  const scale = (measuredNs * alone({ machine, stepNs }).throughput) / 1e9;
  const { casNs, sharedNs, memoryNs } = machine;
  return {
    machine: { ...machine, casNs: scale * casNs, sharedNs: scale * sharedNs, memoryNs: scale * memoryNs },
    stepNs: scale * stepNs,
  };
}
