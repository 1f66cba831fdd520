/** Bad usage or unusable input. The message names the cause and the fix. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** A bad option of a command. */
export class OptionError extends UsageError {
  constructor(
    readonly option: string,
    readonly problem: string,
  ) {
    super(`${option}: ${problem}`);
  }
}

/** A comparison found no regression, but could not rule out a large one. The message says what would settle it. */
export class UnsettledError extends Error {
  override readonly name = 'UnsettledError';
}

/** An allocation failed. The operation changed nothing, and the structure is whole. */
export class ArenaFullError extends Error {
  override readonly name = 'ArenaFullError';
  constructor(
    readonly pool: number,
    /** The pool is full of garbage, which a stalled thread keeps from being reused. */
    readonly stalled = false,
  ) {
    super('the arena is full');
  }
}

/**
 * Thrown in a thread that finds it has been ejected (see `arena/epochs.ts`). No caller ever sees it, so it is no Error.
 */
export const EJECTION: unknown = Object.freeze({});

/** A structure's memory is not as its definition says. */
export class InvariantError extends Error {
  override readonly name = 'InvariantError';
}

export function invariant(holds: boolean, broken: string): void {
  if (!holds) throw new InvariantError(broken);
}
