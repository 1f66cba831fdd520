/**
 * Runs a step on a thread of its own. The caller's event loop then cannot stretch a slice, and the step's shared memory
 * is given back when the thread ends, with no wait for a collection.
 */
import type { OperationSource } from '../workloads/stream.ts';
import type { Outcome, Step } from './measure/step.ts';
import { onOwnThread } from './own-thread.ts';

/** As `measureStep`. */
export function measureStepOnThread(
  step: Step,
  source: OperationSource,
  signal: AbortSignal,
  onCase: (milliseconds: number) => void,
): Promise<Outcome[]> {
  return onOwnThread('dist/step-worker.js', { step, source }, signal, onCase);
}
