/** Gives a run's stages their operations. Key sets, weights and the sizes of ranges are made once for the run. */

import { UsageError } from '../../core/errors.ts';
import { amountOf } from '../../workloads/dimensions.ts';
import type { AliasTable } from '../../workloads/keys/distribution.ts';
import { gridKeys, type KeySet } from '../../workloads/keys/key-set.ts';
import type { PointSet } from '../../workloads/points/read.ts';
import { otherSeed } from '../../workloads/random.ts';
import type { CellSpec, PointsOptions } from '../../workloads/spec.ts';
import type { OperationSource } from '../../workloads/stream.ts';
import { measureStage, type Stage, type StageResult } from '../measure/stage.ts';
import { takesTurns } from '../measure/turns.ts';
import { runEach, type TaskFile, type TasksOf } from '../threads/worker-group.ts';
import type worker from './worker.ts';

const PLANNING: TaskFile<TasksOf<typeof worker>> = { path: 'dist/plan-worker.js' };

export class OperationSources {
  private points: PointSet | undefined;
  private readonly made = new Map<string, { keys: KeySet; weights?: AliasTable }>();
  /** By the size of a range. */
  private readonly reaches = new Map<number, Float64Array>();

  constructor(private readonly signal = new AbortController().signal) {}

  /** A run has at most one points file. */
  async readPoints(file: string, options: PointsOptions): Promise<PointSet> {
    this.points ??= (await runEach(PLANNING, 'readPoints', [{ file, options }], this.signal))[0];
    return this.points;
  }

  /**
   * All rounds have the same keys. Each has a prefill and operations of its own, so that their chance shows in the
   * intervals.
   */
  async of(spec: CellSpec, round = 1): Promise<OperationSource> {
    const { workload, mix, protocol } = spec;
    const id = JSON.stringify([spec.keys, workload.keySet, workload.distribution, workload.zipf, protocol.seed]);
    let made = this.made.get(id);
    if (!made) {
      const keys = await this.keySet(spec);
      const inputs = [{ keys, workload, seed: protocol.seed }];
      const [weights] =
        workload.distribution === 'uniform' ? [] : await runEach(PLANNING, 'distributionOf', inputs, this.signal);
      made = { keys, weights };
      this.made.set(id, made);
    }
    return {
      ...made,
      reaches: await this.reachesOf(spec, made.keys),
      mix,
      workload,
      seed: otherSeed(protocol.seed, round - 1),
    };
  }

  /** The grid and the floats are even, so one reach serves all their keys. */
  private async reachesOf({ mix, workload }: CellSpec, { table, range }: KeySet): Promise<Float64Array | undefined> {
    if (!table || !workload.points || !mix.range) return undefined;
    const size = amountOf(workload, 'rangeSize');
    if (!this.reaches.has(size))
      this.reaches.set(size, (await runEach(PLANNING, 'reachesFor', [{ table, range, size }], this.signal))[0]);
    return this.reaches.get(size);
  }

  private async keySet({ keys, workload: { keySet, points }, protocol }: CellSpec): Promise<KeySet> {
    if (keySet === 'floats')
      return (await runEach(PLANNING, 'floatKeys', [{ count: keys, seed: protocol.seed }], this.signal))[0];
    if (!points) return gridKeys(keys);
    const read = await this.readPoints(points.file, points);
    if (read.digest !== points.digest)
      throw new UsageError(`${points.file} has changed since this run began. Start a new run.`);
    return read.keys;
  }

  /** Measures a stage on a thread of its own. `onProgress` is told each length of cases that has been measured. */
  async measure(stage: Stage, onProgress?: (milliseconds: number) => void): Promise<StageResult> {
    const source = await this.of(stage.cells[0][0], stage.round);
    // A process that takes turns hears of them on its main thread.
    if (takesTurns()) return measureStage(stage, source, this.signal, onProgress);
    return (await runEach(PLANNING, 'measureStage', [{ stage, source }], this.signal, { onProgress }))[0];
  }
}
