/**
 * The work of one contender, by the name of each step. A step gives its number of operations, and a function that makes
 * them and returns a checksum.
 */
export type Steps = Record<string, [operations: number, run: () => number | Promise<number>] | undefined>;
