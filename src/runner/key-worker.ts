/** Builds key sets, on a thread of its own. That can take a minute, in which the caller must still be able to stop. */
import { parentPort, workerData } from 'node:worker_threads';
import { UsageError } from '../core/errors.ts';
import { distributionOf } from '../workloads/keys/distribution.ts';
import { floatKeys } from '../workloads/keys/key-set.ts';
import { readPoints } from '../workloads/points/read.ts';

const TASKS = { readPoints, floatKeys, distributionOf };
export type KeyTasks = typeof TASKS;

try {
  const task = TASKS[workerData.name as keyof KeyTasks] as (...args: unknown[]) => unknown;
  parentPort?.postMessage({ result: await task(...workerData.args) });
} catch (error) {
  // An error's class does not reach the other thread.
  if (!(error instanceof UsageError)) throw error;
  parentPort?.postMessage({ fault: error.message });
}
