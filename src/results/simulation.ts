/** What `simulate` counts, and the format of `simulation.json`. */
import { z } from 'zod';
import { OPERATIONS, type OperationName } from '../core/structure.ts';
import type { Mix } from '../workloads/mix.ts';
import { type MachineModel, type Modelled, machineModel, modelledFields } from './model.ts';
import { perOperationSchema, styleSchema } from './schema.ts';

export const SIMULATION_FORMAT = 1;
export const MAX_SIMULATED_THREADS = 128;
export const MAX_OPERATIONS = 1_000_000;

/** The costs that are counted, and their names for people. */
export const METRICS = {
  reads: 'reads',
  cases: 'CASes',
  failedCases: 'failed CASes',
  helps: 'helps',
  restarts: 'restarts',
  nodesVisited: 'nodes visited',
  lineTransfers: 'line transfers',
} as const;
export type CountName = keyof typeof METRICS;

const count = z.number().int().nonnegative();

/** Totals over all operations of one kind. */
const counts = z.object({
  operations: count,
  successes: count,
  reads: count,
  cases: count,
  failedCases: count,
  helps: count,
  restarts: count,
  nodesVisited: count,
  lineTransfers: count,
});

const byOperation = z.partialRecord(z.enum(OPERATIONS), counts);

const cell = z.object({
  structure: z.string(),
  /** Of a user's structure: its file, from the folder that the command ran in, and its style. */
  module: z.string().optional(),
  style: styleSchema.optional(),
  threads: count.min(1).max(MAX_SIMULATED_THREADS),
  keys: count.min(1),
  floats: z.boolean(),
  mix: perOperationSchema,
  /** For all threads together. */
  operations: count.min(1),
  seed: z.number(),
  counts: byOperation,
  /** The counts under the seeds that follow. */
  repeats: z.array(byOperation).optional(),
  ...z.object(modelledFields).partial().shape,
});

export const simulationSchema = z.object({
  format: z.literal(SIMULATION_FORMAT),
  simulated: z.literal(true),
  machine: machineModel.optional(),
  cells: z.array(cell).min(1),
});

export type Counts = z.infer<typeof counts>;
export type SimulatedCell = Omit<z.infer<typeof cell>, 'mix'> & { mix: Mix };
export type SimulationSpec = Omit<SimulatedCell, 'counts' | 'repeats' | keyof Modelled>;

export interface Simulation {
  readonly format: typeof SIMULATION_FORMAT;
  readonly simulated: true;
  /** In a timed simulation: the machine on which each cell's `throughput` is modelled. */
  readonly machine?: MachineModel;
  readonly cells: SimulatedCell[];
}

/** A count, for one operation, that differs from the baseline's. */
export interface CountChange {
  readonly cell: SimulationSpec;
  readonly operation: OperationName;
  readonly metric: CountName;
  readonly was: number;
  /** Null if the operation no longer ran, which counts as a rise. */
  readonly now: number | null;
  readonly rose: boolean;
}

export function countsOf(cell: Pick<SimulatedCell, 'counts'>): [OperationName, Counts][] {
  return (Object.entries(cell.counts) as [OperationName, Counts][]).filter(([, counts]) => counts.operations > 0);
}

export function specOf(spec: SimulationSpec): SimulationSpec {
  const { structure, module, style, threads, keys, floats, mix, operations, seed } = spec;
  return { structure, module, style, threads, keys, floats, mix, operations, seed };
}
