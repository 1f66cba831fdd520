/** Marks the memory of a public index, and checks one before a thread attaches to it. */

import { EJECT_AFTER_MS } from '../../core/arena/epochs.ts';
import { FIRST_AREA, MAGIC, MAGIC_AT, VERSION, VERSION_AT, WORDS_AT } from '../../core/arena/layout.ts';
import type { Shared } from '../../core/memory/engines.ts';
import { bufferOf, compiled } from '../../core/memory/instance.ts';
import type { CreateOptions } from '../../core/structure.ts';
import { INDEX_SETTINGS_AT } from '../../structures/shared/layout.ts';
import { checkInteger, MAX_CAPACITY, MAX_HANDLES } from '../options.ts';

/** They tell the two classes apart, and both from the other structures that live in arenas. */
const MARKS = { Quadtree: 0x58444e49, SpatialIndex: 0x534a424f };
const MARK_AT = INDEX_SETTINGS_AT;
const CAPACITY_AT = MARK_AT + 1;

export type TreeKind = keyof typeof MARKS;

/** How long a thread may be silent before it is ejected. In a larger tree a thread has longer lists to copy. */
const ejectAfter = (capacity: number): number => EJECT_AFTER_MS + Math.floor(capacity / 100_000);

/** Even a small tree has room for the garbage of this many updates, made while another thread is off its core. */
const MIN_BACKLOG = 100_000;

export function createShared(
  kind: TreeKind,
  wasm: string,
  options: { readonly capacity: number; readonly maxHandles?: number | undefined },
  create: (options: CreateOptions) => Shared,
): Shared {
  if (typeof SharedArrayBuffer === 'undefined') {
    throw new Error('SharedArrayBuffer is not available. In a browser, the page must be cross-origin isolated.');
  }
  const capacity = checkInteger('capacity', options.capacity, 1, MAX_CAPACITY);
  const { maxHandles = 256 } = options;
  const shared = create({
    range: 0,
    keys: capacity,
    // One area is spare: see `claimArea`.
    threads: checkInteger('maxHandles', maxHandles, 1, MAX_HANDLES) + 1,
    backlog: MIN_BACKLOG + Math.min(capacity, 1_000_000),
    ejectAfter: ejectAfter(capacity),
    engine: compiled(wasm) ? 'wasm' : 'js',
  });
  return marked(kind, shared, capacity);
}

export function marked(kind: TreeKind, shared: Shared, capacity: number): Shared {
  const words = new Int32Array(bufferOf(shared));
  words[CAPACITY_AT] = capacity;
  words[MARK_AT] = MARKS[kind];
  return shared;
}

export function readHeader(kind: TreeKind, shared: Shared): { buffer: SharedArrayBuffer; capacity: number } {
  const buffer = bufferOf(shared);
  // Not instanceof, which fails for a buffer from another realm.
  if (Object.prototype.toString.call(buffer) !== '[object SharedArrayBuffer]') {
    throw new TypeError(
      `attach takes a SharedArrayBuffer or a shared memory: the \`shared\` or \`buffer\` of a ${kind}`,
    );
  }
  const words = new Int32Array(buffer, 0, Math.floor(buffer.byteLength / 4));
  const foreign = `this buffer does not hold a ${kind}: pass the \`shared\` of one made by ${kind}.create`;
  if (words.length < FIRST_AREA || words[MAGIC_AT] !== MAGIC) throw new TypeError(foreign);
  if (words[VERSION_AT] !== VERSION) {
    throw new TypeError(
      `this buffer has layout version ${words[VERSION_AT]}, not ${VERSION}. Use one quadboost release in all threads.`,
    );
  }
  if (words[MARK_AT] !== MARKS[kind]) throw new TypeError(foreign);
  if (4 * words[WORDS_AT] !== buffer.byteLength) {
    throw new TypeError(`this buffer has ${buffer.byteLength} bytes, but its ${kind} has ${4 * words[WORDS_AT]}`);
  }
  return { buffer, capacity: words[CAPACITY_AT] };
}
