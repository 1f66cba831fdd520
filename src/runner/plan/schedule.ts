/**
 * The order in which a plan is measured. Interleaved cells go in rounds: a round visits every setting and thread count,
 * and gives each cell one kept case. So all points of a chart meet the same minutes. Sequential cells follow, one by one.
 */
import { totalmem } from 'node:os';
import { partition } from '../../results/dataset.ts';
import { cellId, settingSlug } from '../../workloads/labels.ts';
import { ORDER_STREAM, Random } from '../../workloads/random.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import { usableCores } from '../machine/environment.ts';
import type { Case, Stage } from '../measure/stage.ts';

export interface ScheduledStage extends Stage {
  /** Counted from 1. The cases of one setting, thread count and round took turns. A sequential stage has no round. */
  readonly round?: number;
}

/** For each cell that has any, by `cellId`: its kept cases, with their rounds. */
export type Progress = ReadonlyMap<string, readonly { readonly round?: number }[]>;

const SLICE_MS = 20;
/** From this size on, a slice must be long beside the time to refill the caches. */
const MANY_KEYS = 30_000;
const MANY_KEYS_SLICE_MS = 100;
/** With more threads than cores, it must be long beside the scheduler's turns too. */
const CROWDED_SLICE_MS = 200;

const WORKER_BYTES = 14e6;
const KEY_BYTES = 250;

export function sliceMs({ keys, threads }: CellSpec): number {
  if (threads > usableCores()) return CROWDED_SLICE_MS;
  return keys < MANY_KEYS ? SLICE_MS : MANY_KEYS_SLICE_MS;
}

/** A round has its share of the warm-up, and one kept case. */
function casesOfRound(spec: CellSpec): Case[] {
  const { durationMs, warmup, runs } = spec.protocol;
  const sliced = (milliseconds: number, kept: boolean): Case => ({
    milliseconds,
    slices: Math.ceil(milliseconds / sliceMs(spec)),
    kept,
  });
  return [...(warmup > 0 ? [sliced((warmup * durationMs) / runs, false)] : []), sliced(durationMs, true)];
}

export function sequentialStage(spec: CellSpec): Stage {
  const { durationMs: milliseconds, warmup, runs, seed } = spec.protocol;
  const cases = Array.from({ length: warmup + runs }, (_, i) => ({ milliseconds, slices: 1, kept: i >= warmup }));
  return { specs: [spec], cases, seed, last: true };
}

/** Cells that take turns are all in memory at once. If they would fill half of it, they are dealt into smaller stages. */
function fitting(specs: CellSpec[], random: Random): CellSpec[][] {
  const [{ threads, keys }] = specs;
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const fit = Math.max(1, Math.floor(memory / 2 / (WORKER_BYTES * (threads + 1) + KEY_BYTES * keys)));
  const stages = Math.ceil(specs.length / fit);
  return stages === 1 ? [specs] : partition(random.shuffled(specs), (_, i) => i % stages);
}

/** The stages that are still to do. */
export function scheduleOf(plan: readonly CellSpec[], progress: Progress): ScheduledStage[] {
  const samplesOf = (spec: CellSpec): NonNullable<ReturnType<Progress['get']>> => progress.get(cellId(spec)) ?? [];
  const interleaved = plan.filter(({ protocol }) => protocol.order === 'interleaved');
  const settings = partition(interleaved, settingSlug).map((setting) =>
    partition(setting, ({ threads }) => threads).map((specs) => ({
      specs,
      round: Math.max(0, ...specs.flatMap(samplesOf).map(({ round = 0 }) => round)),
    })),
  );
  const stages: ScheduledStage[] = [];
  const random = new Random(plan[0]?.protocol.seed ?? 0, ORDER_STREAM);
  const rounds = Math.max(0, ...interleaved.map(({ protocol }) => protocol.runs));
  for (let done = 0; done < rounds; done++) {
    for (const point of settings.flatMap((points) => random.shuffled(points))) {
      const seed = random.bits();
      // A cell that is behind, because it failed before, catches up in rounds of its own.
      const due = point.specs.filter((spec) => samplesOf(spec).length <= done && done < spec.protocol.runs);
      if (due.length === 0) continue;
      const shared = {
        cases: casesOfRound(due[0]),
        seed,
        last: done + 1 === due[0].protocol.runs,
        round: ++point.round,
      };
      for (const specs of fitting(due, new Random(seed))) stages.push({ specs, ...shared });
    }
  }
  const others = plan.filter((spec) => !interleaved.includes(spec) && !progress.has(cellId(spec)));
  return [...stages, ...others.map(sequentialStage)];
}
