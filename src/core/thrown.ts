/** A user's code can throw anything, and only an Error is sure to reach another thread and to have a message. */
import { inspect } from 'node:util';

export function asError(thrown: unknown): Error {
  return thrown instanceof Error
    ? thrown
    : new Error(`it threw ${inspect(thrown, { breakLength: Number.POSITIVE_INFINITY })}`);
}

export function messageOf(thrown: unknown): string {
  return asError(thrown).message;
}
