/** What one cell measures. A plan is a list of these, and a result is one of these with its figures. */

import type { Engine } from '../core/memory/engines.ts';
import type { Style } from '../core/structure.ts';
import type { Dimensions } from './dimensions.ts';
import type { Mix } from './mix.ts';

export const PINNINGS = ['compact', 'scatter'] as const;
export const ORDERS = ['interleaved', 'sequential'] as const;

/** What a user may say about a points file, when the file does not say it itself. */
export interface PointsOptions {
  /** The x and y columns, by name or by number from 1, or the one that holds both. */
  readonly columns?: string[];
  readonly decimal?: 'point' | 'comma';
}

export interface Workload extends Dimensions {
  /** For a key set from a file: how to read it again, and a digest of the keys. */
  readonly points?: PointsOptions & { readonly file: string; readonly digest: string };
}

export interface Protocol {
  readonly durationMs: number;
  readonly warmup: number;
  readonly runs: number;
  readonly seed: number;
  readonly quick: boolean;
  /** Absent means sequential. */
  readonly order?: (typeof ORDERS)[number];
  readonly memoryBytes?: number;
  /** One more case, with a clock around every operation. */
  readonly latency?: boolean;
  /** One more case, in which a thread is suspended in mid-operation. */
  readonly stall?: boolean;
  /** One more case that counts CASes, restarts and the like, and one under a profiler. */
  readonly counts?: boolean;
  readonly profile?: boolean;
  /** How the threads are dealt to the processors. Absent means that the system decides. */
  readonly pin?: (typeof PINNINGS)[number];
}

export interface CellSpec {
  readonly structure: string;
  /** The path of a plug-in. */
  readonly module?: string;
  /** That file is written with the kit, and may give its structure a style. */
  readonly kit?: boolean;
  readonly style?: Style;
  /** False for a structure in an arena that has locks. */
  readonly lockFree?: boolean;
  /** Absent means js. */
  readonly engine?: Engine;
  /** False if no record has an address that its key predicts. Absent means that those of a large structure have. */
  readonly homes?: boolean;
  readonly threads: number;
  readonly keys: number;
  readonly mix: Mix;
  readonly workload: Workload;
  readonly protocol: Protocol;
}

export const PAPER_WORKLOAD: Workload = {
  keySet: 'grid',
  distribution: 'uniform',
  moves: 'anywhere',
  prefill: 'half',
  settle: 0,
};
export const PAPER_PROTOCOL: Protocol = { durationMs: 1000, warmup: 3, runs: 5, seed: 2016, quick: false };
export const QUICK_PROTOCOL: Protocol = { ...PAPER_PROTOCOL, durationMs: 100, warmup: 1, runs: 3, quick: true };

export const MAX_THREADS = 1024;
/** More would not fit the 2 GiB of an arena. */
export const MAX_KEYS = 30_000_000;

/** The stall case has three phases of this length: before, during and after. */
export function stallPhaseMs({ protocol, threads }: CellSpec): number {
  return protocol.stall && threads > 1 ? Math.min(500, Math.max(100, protocol.durationMs)) : 0;
}

/**
 * The summed length of a cell's cases for latency, stalls and the profile. It leaves out a second stall, with ejection.
 */
export function extraCasesMs(spec: CellSpec): number {
  const { latency, profile, durationMs } = spec.protocol;
  return [latency, profile].filter(Boolean).length * durationMs + 3 * stallPhaseMs(spec);
}
