/**
 * The long tasks of a run, bundled as `dist/plan-worker.js`. Each gets a thread of its own. The caller can then still be
 * interrupted, its event loop cannot stretch a slice, and a step's shared memory is given back when the thread ends.
 */
import { distributionOf } from '../../workloads/keys/distribution.ts';
import { floatKeys, type KeySet } from '../../workloads/keys/key-set.ts';
import type { Workload } from '../../workloads/spec.ts';
import type { OperationSource } from '../../workloads/stream.ts';
import { measureStep, type Step } from '../measure/step.ts';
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
  distributionOf: ({ keys, name, seed }: { keys: KeySet; name: Workload['distribution']; seed: number }) =>
    distributionOf(keys, name, seed),
  measureStep: ({ step, source }: { step: Step; source: OperationSource }) =>
    measureStep(step, source, new AbortController().signal, reportProgress),
});
