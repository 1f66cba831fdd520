/**
 * A module can reach only its own memory. So on the `wasm` engine a stream's tables lie there too, after the arena and
 * the scratch: first one copy of those that all threads share, and then each thread's own.
 */
import type { Arena } from '../../core/arena/arena.ts';
import { AREAS_AT, END_AT } from '../../core/arena/layout.ts';
import { spareStart } from '../../core/memory/instance.ts';
import { type OperationSource, ownTables, sharedTables, type Tables } from '../../workloads/stream.ts';

type StreamTable = Tables[number];

/** No two tables share a pair of cache lines. */
const bytesOf = (tables: readonly StreamTable[]): number =>
  tables.reduce((sum, { byteLength }) => sum + Math.ceil(byteLength / 128) * 128, 0);

/** For `ArenaOptions`. */
export function spareBytesFor(source: OperationSource, threads: number): number {
  return bytesOf(sharedTables(source)) + threads * bytesOf(ownTables(source));
}

/** Tables of the same kinds and lengths, from `offset` bytes into the spare memory on. */
function placed<Given extends StreamTable[]>({ words }: Arena, offset: number, tables: Given): Given {
  const start = spareStart(4 * words[END_AT], words[AREAS_AT]) + offset;
  return tables.map((table, i) => {
    const Kind = table.constructor as new (buffer: ArrayBufferLike, start: number, length: number) => StreamTable;
    return new Kind(words.buffer, start + bytesOf(tables.slice(0, i)), table.length);
  }) as Given;
}

/** Call it once for a structure, before any thread uses `tablesIn`. */
export function copySharedTables(arena: Arena, source: OperationSource): void {
  const tables = sharedTables(source);
  for (const [i, copy] of placed(arena, 0, tables).entries()) copy.set(tables[i]);
}

export function tablesIn(arena: Arena, source: OperationSource, thread: number): Tables {
  return [
    ...placed(arena, spareBytesFor(source, thread), ownTables(source)),
    ...placed(arena, 0, sharedTables(source)),
  ];
}
