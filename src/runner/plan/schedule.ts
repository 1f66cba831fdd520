/**
 * The order in which a plan is measured. Interleaved cells go in rounds: a round has a stage for every setting, and
 * gives each cell one kept case. So all points of a chart meet the same seconds. Sequential cells follow, one by one.
 */

import { totalmem } from 'node:os';
import { partition } from '../../core/collections.ts';
import { isPlugin } from '../../core/structure.ts';
import type { Cell } from '../../results/schema.ts';
import { cellId, settingSlug } from '../../workloads/labels.ts';
import { ORDER_STREAM, Random } from '../../workloads/random.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import type { Case, Stage } from '../measure/stage.ts';

/** What has been measured of each cell, by `cellId`. */
export type Progress = ReadonlyMap<string, Pick<Cell, 'counts'> & { samples: readonly { round?: number }[] }>;

const WORKER_BYTES = 14e6;
const KEY_BYTES = 250;
/** With this few keys, any mix has forgotten the prefill within a slice. */
const FEW_KEYS = 1000;

/** A round has its share of the warm-up, and one kept case. */
function casesOfRound({ protocol: { durationMs, warmup, runs } }: CellSpec): Case[] {
  const dropped = { milliseconds: (warmup * durationMs) / runs, sliced: true, kept: false };
  return [...(warmup > 0 ? [dropped] : []), { milliseconds: durationMs, sliced: true, kept: true }];
}

export function sequentialStage(spec: CellSpec): Stage {
  const { durationMs: milliseconds, warmup, runs, seed } = spec.protocol;
  const cases = Array.from({ length: warmup + runs }, (_, i) => ({ milliseconds, sliced: false, kept: i >= warmup }));
  return { cells: [[spec]], cases, seed, afterwards: 'extras' };
}

/**
 * Groups the cells that can share one structure and its workers. Thread counts can, if no case changes what the next
 * one meets:
 *
 * - The mix must keep the size of the prefill.
 * - It must be no plug-in, whose buffer may be sized for one case.
 * - It must be no walk, which deals the keys out to one number of threads.
 * - One thread always has its own structure, since its peak of memory must not include the garbage of others.
 */
export function sharing(specs: readonly CellSpec[]): CellSpec[][] {
  const [{ keys, mix, workload }] = specs;
  const keepsSize = keys <= FEW_KEYS || mix.insert === mix.remove || workload.prefill === 'steady';
  const shares = keepsSize && workload.moves !== 'walk' && !specs.some(isPlugin);
  return partition(specs, ({ structure, threads }, i) => (shares && threads > 1 ? structure : i));
}

function bytesOf(specs: readonly CellSpec[]): number {
  const ofShared = (own: CellSpec[]): number =>
    WORKER_BYTES * (1 + Math.max(...own.map(({ threads }) => threads))) + KEY_BYTES * own[0].keys;
  return sharing(specs).reduce((sum, own) => sum + ofShared(own), 0);
}

/**
 * Cells that take turns are all in memory at once. If they would fill half of it, their thread counts are dealt into
 * smaller stages and, if one count is still too much, its structures.
 */
function fitting(specs: CellSpec[], random: Random): CellSpec[][] {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  if (specs.length === 1 || bytesOf(specs) <= memory / 2) return [specs];
  const counts = partition(specs, ({ threads }) => threads);
  const parts = counts.length > 1 ? counts : random.shuffled(specs).map((spec) => [spec]);
  const half = Math.ceil(parts.length / 2);
  return [parts.slice(0, half), parts.slice(half)].flatMap((own) => fitting(own.flat(), random));
}

/** The stages that are still to do. */
export function stagesToDo(plan: readonly CellSpec[], progress: Progress): Stage[] {
  const measured = new Map(plan.map((spec) => [spec, progress.get(cellId(spec))]));
  const samplesOf = (spec: CellSpec): readonly { round?: number }[] => measured.get(spec)?.samples ?? [];
  const isInterleaved = ({ protocol }: CellSpec): boolean => protocol.order === 'interleaved';
  const settings = partition(plan.filter(isInterleaved), settingSlug).map((specs) => ({
    specs,
    round: specs.flatMap(samplesOf).reduce((last, { round = 0 }) => Math.max(last, round), 0),
  }));
  const stages: Stage[] = [];
  const random = new Random(plan[0]?.protocol.seed ?? 0, ORDER_STREAM);
  const rounds = Math.max(0, ...settings.map(({ specs }) => specs[0].protocol.runs));
  for (let done = 0; done < rounds; done++) {
    for (const setting of settings) {
      const seed = random.bits();
      // A cell that is behind, because it failed or its stage was interrupted, catches up in rounds of its own.
      const due = setting.specs.filter((spec) => samplesOf(spec).length <= done && done < spec.protocol.runs);
      if (due.length === 0) continue;
      const afterwards = done + 1 === due[0].protocol.runs ? 'extras' : undefined;
      const shared = { cases: casesOfRound(due[0]), seed, afterwards, round: ++setting.round } as const;
      for (const specs of fitting(due, new Random(seed))) stages.push({ cells: sharing(specs), ...shared });
    }
  }
  const sequential = plan.filter((spec) => !isInterleaved(spec) && !measured.get(spec));
  // Counts are not compared slice by slice, so one structure at a time will do. A plug-in cannot be counted.
  const uncounted = plan.filter((spec) => spec.protocol.counts && !isPlugin(spec) && !measured.get(spec)?.counts);
  const counting = partition(uncounted, (spec) => `${spec.structure} ${settingSlug(spec)}`).map(
    (specs): Stage => ({ cells: [specs], cases: [], seed: 0, afterwards: 'counts' }),
  );
  return [...stages, ...sequential.map(sequentialStage), ...counting];
}
