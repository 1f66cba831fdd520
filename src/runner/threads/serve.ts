/** The worker's side of a `WorkerGroup`. A bundle of tasks has `serve({ ...its tasks })` as its default export. */

import { parentPort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.ts';
import { asError } from '../../core/thrown.ts';

/** What every task is told, beside its own input. */
export interface Task {
  /** The buffer of the group's `Control`. */
  readonly control: SharedArrayBuffer;
  readonly thread: number;
}

export interface TaskRequest {
  readonly name: string;
  readonly task: Task;
}

/** An error's class does not reach another thread, so bad input travels as a message. */
export type Reply = { readonly result: unknown } | { readonly badInput: string };

/** `tasks` is never set: it carries their types to the callers. */
export interface Server<Tasks> {
  (request: TaskRequest): Promise<Reply>;
  readonly tasks?: Tasks;
}

export function serve<Tasks extends Record<string, (task: never) => unknown>>(tasks: Tasks): Server<Tasks> {
  return async ({ name, task }) => {
    try {
      return { result: await tasks[name](task as never) };
    } catch (error) {
      if (error instanceof UsageError) return { badInput: error.message };
      throw asError(error);
    }
  };
}

/** Reaches the `onProgress` of the group that runs the task. */
export function reportProgress(amount: number): void {
  parentPort?.postMessage(amount);
}
