/**
 * The format of `results.json`. Every released format must go on loading, whole: fields that are not in the first
 * public description have defaults, and unknown fields are kept.
 */
import { z } from 'zod';
import { ENGINES } from '../core/memory/engines.ts';
import { MARKERS, OPERATIONS } from '../core/structure.ts';
import { choices, type Dimensions, type QuantityAxis, quantities, quantityAxes } from '../workloads/dimensions.ts';
import { ORDERS, PAPER_WORKLOAD, PINNINGS } from '../workloads/spec.ts';
import { machineModel, modelledFields } from './model.ts';

export const FORMAT = 1;

export type XAxis = 'threads' | 'keys' | 'updates' | QuantityAxis;
export const X_AXES: readonly XAxis[] = ['threads', 'keys', 'updates', ...quantityAxes().keys()];

const amount = z.number().nonnegative();
const count = z.number().int().positive();
export const perOperationSchema = z.looseObject({
  insert: amount,
  remove: amount,
  move: amount.default(0),
  contain: amount.default(0),
  range: amount.optional(),
  nearest: amount.optional(),
});

const environment = z.looseObject({
  cpu: z.string(),
  cores: count,
  node: z.string(),
  arch: z.string().optional(),
  os: z.string().optional(),
  memoryBytes: amount.optional(),
  host: z.string().optional(),
  /** 'plain' if cells with no `engine` used plain loads, which made them faster than js. */
  loads: z.string().optional(),
  quadboost: z.string().optional(),
});

const dimensions = Object.fromEntries([
  ...choices().map(([name, { values }]) => [name, z.enum(Object.keys(values))]),
  ...quantities().map(([name, { least, isWhole }]) => [name, (isWhole ? z.int() : z.number()).min(least).optional()]),
]) as {
  [Name in keyof Dimensions]-?: undefined extends Dimensions[Name]
    ? z.ZodOptional<z.ZodNumber>
    : z.ZodType<Dimensions[Name]>;
};

const workload = z.looseObject({
  ...dimensions,
  points: z
    .looseObject({
      file: z.string(),
      columns: z.array(z.string()).optional(),
      decimal: z.enum(['point', 'comma']).optional(),
      digest: z.string(),
    })
    .optional(),
});

const protocol = z.looseObject({
  durationMs: z.number().positive(),
  warmup: amount,
  runs: count,
  seed: z.number(),
  quick: z.boolean(),
  order: z.enum(ORDERS).optional(),
  memoryBytes: amount.optional(),
  latency: z.boolean().optional(),
  stall: z.boolean().optional(),
  counts: z.boolean().optional(),
  profile: z.boolean().optional(),
  pin: z.enum(PINNINGS).optional(),
});

export const styleSchema = z.object({
  colour: z.string().regex(/^#[\da-f]{6}$/i, 'it must be like #0072b2'),
  marker: z.enum(MARKERS),
  hollow: z.boolean().optional(),
  dash: z.array(z.number().min(1).max(100)).max(8).optional(),
});

const spec = z.looseObject({
  structure: z.string().min(1),
  module: z.string().optional(),
  kit: z.boolean().optional(),
  style: styleSchema.optional(),
  lockFree: z.boolean().optional(),
  engine: z.enum(ENGINES).optional(),
  homes: z.boolean().optional(),
  threads: count,
  keys: count,
  mix: perOperationSchema,
  workload: workload.prefault(() => ({ ...PAPER_WORKLOAD, points: undefined })),
  protocol,
});

const sample = z.looseObject({
  operations: amount,
  seconds: z.number().positive(),
  attempts: perOperationSchema.optional(),
  successes: perOperationSchema.optional(),
  nodes: amount.nullish(),
  /** The points in the answers of all its queries. */
  answers: amount.optional(),
  /** Samples of one setting, thread count and round took turns. Usually those of all its thread counts did. */
  round: count.optional(),
  /** The version of the measuring loop that took it. Absent means 1. See `loops.ts`. */
  loop: count.optional(),
});

const interval = z.looseObject({ ratio: amount, low: amount, high: amount });

/** Of the kept cases' rates. `moe` is half the width of the mean's 95% interval. */
const statistics = z.looseObject({ mean: amount, sd: amount, moe: amount, mad: amount, min: amount, max: amount });

/** Nanoseconds for one step of a dependent loop, and to pass a cache line between two cores. */
const probe = z.looseObject({
  round: count.optional(),
  loopNs: z.number().positive(),
  lineNs: z.number().positive().optional(),
  /** The share of its cores' time that the loop got. Other processes had the rest. */
  cpuShare: amount.optional(),
});

/** What `--counts` counts, and its names for people. */
export const WORK = {
  cas: 'CASes',
  failedCas: 'failed CASes',
  restarts: 'restarts',
  helps: 'helps',
  nodesVisited: 'nodes visited',
} as const;
export type Work = Record<keyof typeof WORK, number>;

const work = z.looseObject({ cas: amount, failedCas: amount, restarts: amount, helps: amount, nodesVisited: amount });

const latency = z.partialRecord(
  z.enum(OPERATIONS),
  // A percentile that `count` cannot carry is absent, or is ignored. See `latency.ts`.
  z.looseObject({ count: amount, p50: amount.optional(), p99: amount.optional(), p999: amount.optional() }),
);

const stall = z.looseObject({
  /** Seconds from the start. Null if the thread never made a CAS to be suspended at. */
  suspended: z.object({ from: amount, to: amount }).nullable(),
  timeline: z.array(z.object({ seconds: amount, throughput: amount, garbageBytes: amount.nullable() })),
});

const role = z.looseObject({ threads: count, throughput: amount });

const cell = spec.extend({
  protocol: protocol.optional(),
  oversubscribed: z.boolean().default(false),
  error: z.string().optional(),
  throughput: amount.nullish(),
  statistics: statistics.optional(),
  /** The mean number of points in a query's answer. */
  answerSize: amount.optional(),
  /** With `--query-threads`. Each role's throughput is that of all its threads together. */
  roles: z.looseObject({ query: role, update: role }).optional(),
  /** Its throughput divided by that of the structure `to`, from the rounds that they share. */
  relative: interval.extend({ to: z.string(), rounds: count }).optional(),
  size: amount.optional(),
  nodes: amount.nullish(),
  liveBytes: amount.nullish(),
  peakBytes: amount.nullish(),
  memoryWaits: amount.optional(),
  samples: z.array(sample).default([]),
  latency: latency.optional(),
  stall: stall.optional(),
  /** The same case again, with the stalled thread ejected, if the structure allows that. */
  ejectedStall: stall.optional(),
  /** With `--counts`: the work of an average operation. */
  counts: work.optional(),
  /** The name of its profile's file. */
  profile: z.string().optional(),
  /** If it was pinned: the processor of each thread. */
  cpus: z.array(amount).optional(),
});

/** `near` and `not near` are for a claim that two structures are alike. */
export const VERDICTS = [
  'same direction',
  'near',
  'opposite direction',
  'not near',
  'inconclusive',
  'not testable here',
] as const;
export type Verdict = (typeof VERDICTS)[number];

const claimVerdict = z.looseObject({
  panel: z.string(),
  claim: z.string(),
  paper: z.union([z.number(), z.enum(['above', 'near'])]),
  /** What was measured, and where. */
  ours: interval
    .extend({ threads: z.array(count), oversubscribed: z.boolean(), mix: z.string().optional() })
    .optional(),
  /** Which side of 1 our interval lies on, and whether the paper's figure, if it gives one, lies in it. */
  direction: z.enum(['above 1', 'below 1', 'neither']).optional(),
  holdsFigure: z.boolean().optional(),
  /** The last two are found only in older files. */
  verdict: z.enum([...VERDICTS, 'reproduced', 'not reproduced']),
  /** Why the run does not test the claim. */
  obstacle: z.enum(['not measured', 'too few cores', 'too few threads', 'too few updates', 'too disturbed']).optional(),
});

const paperModel = z.looseObject({
  machine: machineModel,
  quick: z.boolean(),
  cells: z.array(
    // Older files also have cells whose costs of transfers were scaled.
    z.looseObject({
      panel: count,
      structure: z.string(),
      threads: count,
      transferScale: amount.optional(),
      ...modelledFields,
    }),
  ),
});

export const resultsSchema = z.looseObject({
  format: z.literal(FORMAT),
  environment,
  command: z.string().optional(),
  startedAt: z.string().optional(),
  /** The paper's panels that the run was for. */
  figures: z.array(count).optional(),
  /** How it is drawn, unless `report` is told otherwise. */
  x: z.enum(X_AXES).optional(),
  relativeTo: z.string().optional(),
  /** Every cell that the run set out to measure. */
  plan: z.array(spec).optional(),
  cells: z.array(cell),
  /** Taken between the slices of the kept cases. */
  probes: z.array(probe).optional(),
  /** On the paper's claims, once a run of its panels has ended. `report` works them out afresh. */
  verdicts: z.array(claimVerdict).optional(),
  /** Of a run of the paper's panels: figures from a model, kept apart from the measured `cells`. */
  modelled: paperModel.optional(),
});

/** A parsed type without the index signatures that keeping unknown fields gives it. */
type WithKnownKeys<Value> = Value extends readonly (infer Item)[]
  ? WithKnownKeys<Item>[]
  : Value extends object
    ? { [Key in keyof Value as string extends Key ? never : Key]: WithKnownKeys<Value[Key]> }
    : Value;

export type Results = WithKnownKeys<z.infer<typeof resultsSchema>>;
export type Environment = Results['environment'];
export type Cell = Results['cells'][number];
export type ClaimVerdict = WithKnownKeys<z.infer<typeof claimVerdict>>;
export type PaperModel = NonNullable<Results['modelled']>;
export type Probe = WithKnownKeys<z.infer<typeof probe>>;
export type Sample = Cell['samples'][number];
/** In nanoseconds. */
export type Latency = NonNullable<Cell['latency']>;
export type Stall = NonNullable<Cell['stall']>;
