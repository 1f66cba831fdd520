/**
 * The long tasks of a run, bundled as `dist/plan-worker.js`. Each gets a thread of its own. The caller can then still
 * be interrupted, its event loop cannot stretch a slice, and a stage's shared memory is given back when the thread
 * ends.
 */
import { distributionOf } from '../../workloads/keys/distribution.ts';
import { floatKeys, type KeySet } from '../../workloads/keys/key-set.ts';
import type { Workload } from '../../workloads/spec.ts';
import type { OperationSource } from '../../workloads/stream.ts';
import { measureStage, type Stage } from '../measure/stage.ts';
import { reportProgress, serve } from '../threads/serve.ts';

export default serve({
  readPoints: async ({
    file,
    options,
  }: {
    file: string;
    options: Omit<NonNullable<Workload['points']>, 'file' | 'digest'>;
  }) => (await import('../../workloads/points/read.ts')).readPoints(file, options),
  floatKeys: ({ count, seed }: { count: number; seed: number }) => floatKeys(count, seed),
  distributionOf: ({ keys, workload, seed }: { keys: KeySet; workload: Workload; seed: number }) =>
    distributionOf(keys, workload, seed),
  reachesFor: async ({ table, range, size }: { table: Float64Array; range: number; size: number }) =>
    (await import('../../workloads/keys/reaches.ts')).reachesFor(table, range, size),
  measureStage: ({ stage, source }: { stage: Stage; source: OperationSource }) =>
    measureStage(stage, source, new AbortController().signal, reportProgress),
});
