/** The share of each operation, in percent. */
import { OPERATIONS, type OperationName, QUERIES } from '../core/structure.ts';

/** A number for each operation. `range` and `nearest` are there only when the mix has them. */
export interface PerOperation {
  insert: number;
  remove: number;
  move: number;
  contain: number;
  range?: number;
  nearest?: number;
}

export type Mix = Readonly<PerOperation>;

export function mixOf(insert: number, remove: number, move = 0, contain = 0, range = 0, nearest = 0): Mix {
  return { insert, remove, move, contain, ...(range > 0 && { range }), ...(nearest > 0 && { nearest }) };
}

export function operationsOf(mix: Mix): OperationName[] {
  return OPERATIONS.filter((name) => (mix[name] ?? 0) > 0);
}

/** Names numbers that are in the order of OPERATIONS. */
export function perOperation(mix: Mix, counts: ArrayLike<number>): PerOperation {
  const named = OPERATIONS.flatMap((name, kind) =>
    mix[name] || !QUERIES.includes(name) ? [[name, counts[kind]]] : [],
  );
  return Object.fromEntries(named);
}

/** As `--mix` takes it: 50/50, 10/10/80, 5/5/0/90. A search for the nearest is given by name only. */
export function mixLabel(mix: Mix): string {
  if (mix.nearest) return `${operationsOf(mix).map((name) => `${name}=${mix[name]}`)}`;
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

/** With `--query-threads`, a thread runs either the mix's queries or the rest of it. */
export const ROLES = ['query', 'update'] as const;
export type Role = (typeof ROLES)[number];

const roleOf = (operation: OperationName): Role => (QUERIES.includes(operation) ? 'query' : 'update');

/** The sum of the numbers for a role's operations. */
export function totalOf(numbers: Readonly<PerOperation>, role: Role): number {
  return OPERATIONS.reduce((sum, name) => sum + (roleOf(name) === role ? (numbers[name] ?? 0) : 0), 0);
}

/** A role's operations, in the proportions that they have in the mix. */
export function mixOfRole(mix: Mix, role: Role): Mix {
  const shares = OPERATIONS.map((name) => (roleOf(name) === role ? (100 * (mix[name] ?? 0)) / totalOf(mix, role) : 0));
  return perOperation(mix, shares);
}

const WORDS: Record<OperationName, string> = {
  insert: 'inserts',
  remove: 'removes',
  move: 'moves',
  contain: 'lookups',
  range: 'range queries',
  nearest: 'nearest queries',
};

/** For a title: 50% inserts, 50% removes. */
export function mixWords(mix: Mix): string {
  return operationsOf(mix)
    .map((name) => `${mix[name]}% ${WORDS[name]}`)
    .join(', ');
}
