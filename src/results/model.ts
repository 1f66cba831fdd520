/** What the timed simulation is told and what it finds, as both `simulation.json` and `results.json` store it. */
import { z } from 'zod';

const nanoseconds = z.number().nonnegative();
const count = z.number().int().positive();

export const MACHINES = ['paper', 'here'] as const;

export const machineModel = z.looseObject({
  name: z.enum(MACHINES),
  description: z.string(),
  sockets: count,
  /** In each socket. Threads beyond `threadsACore` on each get more cores of the same kind. */
  cores: count,
  threadsACore: count,
  /** A core's own caches, and the one that a socket shares. */
  privateBytes: count,
  sharedBytes: count,
  /** A CAS or an atomic store on a line that the core owns. */
  casNs: nanoseconds,
  /** To fetch a line from the shared cache, from memory, from a core of the same socket, and from the other socket. */
  sharedNs: nanoseconds,
  memoryNs: nanoseconds,
  nearNs: nanoseconds,
  farNs: nanoseconds,
});

/**
 * The shares of the threads' time that went on waiting for the allocator's words, and for the structure's own words in
 * the arena's header. Older files call the last one `requests`.
 */
export const overheads = z.looseObject({ epoch: nanoseconds, bags: nanoseconds, own: nanoseconds.optional() });

/** The fields that a modelled cell has beside its workload. */
export const modelledFields = {
  /** Modelled operations a second: the median of `throughputs`, which has one for each seed. */
  throughput: z.number().positive(),
  throughputs: z.array(z.number().positive()).min(1),
  overheads,
  /** The operations a second that were measured on one thread, from which the model starts. Older files have none. */
  measuredAlone: z.number().positive().optional(),
};

export type MachineModel = z.infer<typeof machineModel>;
export type Overheads = Record<'epoch' | 'bags' | 'own', number>;
export type Modelled = z.infer<z.ZodObject<typeof modelledFields>>;
