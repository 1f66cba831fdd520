/** The share of each operation, in percent. */
import { OPERATIONS, type OperationName } from '../core/structure.ts';

/** A number for each operation. `range` is there only when the mix has range queries. */
export interface PerOperation {
  insert: number;
  remove: number;
  move: number;
  contain: number;
  range?: number;
}

export type Mix = Readonly<PerOperation>;

export function mixOf(insert: number, remove: number, move = 0, contain = 0, range = 0): Mix {
  return { insert, remove, move, contain, ...(range > 0 && { range }) };
}

export function operationsOf(mix: Mix): OperationName[] {
  return OPERATIONS.filter((name) => (mix[name] ?? 0) > 0);
}

/** Names numbers that are in the order of OPERATIONS. */
export function perOperation(mix: Mix, counts: ArrayLike<number>): PerOperation {
  return { ...mixOf(counts[0], counts[1], counts[2], counts[3]), ...(mix.range && { range: counts[4] }) };
}

/** As `--mix` takes it: 50/50, 10/10/80, 5/5/0/90. */
export function mixLabel(mix: Mix): string {
  const shares = OPERATIONS.map((name) => mix[name] ?? 0);
  while (shares.length > 2 && shares.at(-1) === 0) shares.pop();
  return shares.join('/');
}

/** For file and benchmark names: i50r50. A range query is q. */
export function mixSlug(mix: Mix): string {
  return operationsOf(mix)
    .map((name) => `${name === 'range' ? 'q' : name[0]}${mix[name]}`)
    .join('');
}

export function distinctMixes(mixes: readonly Mix[]): Mix[] {
  return [...new Map(mixes.map((mix) => [mixSlug(mix), mix])).values()];
}

/** In percent. */
export function updateShare({ insert, remove, move }: Mix): number {
  return Number((insert + remove + move).toFixed(1));
}
