/** Builds the source that a cell's spec describes. Key sets and weights are made once for a run. */
import { UsageError } from '../../core/errors.ts';
import type { AliasTable } from '../../workloads/keys/distribution.ts';
import { gridKeys, type KeySet } from '../../workloads/keys/key-set.ts';
import type { PointsOptions } from '../../workloads/points/options.ts';
import type { PointSet } from '../../workloads/points/read.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import type { OperationSource } from '../../workloads/stream.ts';
import type { KeyTasks } from '../key-worker.ts';
import { onOwnThread } from '../own-thread.ts';

export class OperationSources {
  private points: PointSet | undefined;
  private readonly made = new Map<string, { keys: KeySet; weights?: AliasTable }>();

  constructor(private readonly signal = new AbortController().signal) {}

  /** A run has at most one points file. */
  async readPoints(file: string, options: PointsOptions): Promise<PointSet> {
    this.points ??= await this.build('readPoints', file, options);
    return this.points;
  }

  async of(spec: CellSpec): Promise<OperationSource> {
    const { workload, mix, protocol } = spec;
    const id = JSON.stringify([spec.keys, workload.keySet, workload.distribution, protocol.seed]);
    let made = this.made.get(id);
    if (!made) {
      const keys = await this.keySet(spec);
      const { distribution } = workload;
      made = {
        keys,
        weights:
          distribution === 'uniform'
            ? undefined
            : await this.build('distributionOf', keys, distribution, protocol.seed),
      };
      this.made.set(id, made);
    }
    return { ...made, mix, workload, seed: protocol.seed };
  }

  private async keySet({ keys, workload: { keySet, points }, protocol }: CellSpec): Promise<KeySet> {
    if (!points) return keySet === 'floats' ? this.build('floatKeys', keys, protocol.seed) : gridKeys(keys);
    const read = await this.readPoints(points.file, points);
    if (read.digest !== points.digest)
      throw new UsageError(`${points.file} has changed since this run began. Start a new run.`);
    return read.keys;
  }

  private async build<Name extends keyof KeyTasks>(
    name: Name,
    ...args: Parameters<KeyTasks[Name]>
  ): Promise<Awaited<ReturnType<KeyTasks[Name]>>> {
    type Answer = { result: Awaited<ReturnType<KeyTasks[Name]>>; fault?: string };
    const { result, fault } = await onOwnThread<Answer>('dist/key-worker.js', { name, args }, this.signal);
    if (fault !== undefined) throw new UsageError(fault);
    return result;
  }
}
