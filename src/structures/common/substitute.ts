/**
 * Substitute: flag a node, swap one of its children, unflag it. It takes effect at the swap.
 *
 * It allocates no descriptor. The flag is the slot's number and a child word, from which a helper learns the rest.
 * An Empty is its own replacement, and its stamp is the count to unflag with. A record carries that count in a field.
 */
import { cas, load, read, reload, write } from '../../core/memory.ts';
import { CHILDREN, CLEAN, isEmpty, isInternal, nextClean, nodeOf, OP } from './words.ts';

const SLOT_BITS = 12;

/** In kary and patricia the flag names a new leaf, the carrier, whose first two words describe the swap. */
const CARRIER_CLEAN = 0;
const CARRIER_REPLACEMENT = 1;

/** The child word in a Substitute flag. */
export function flaggedChild(flag: number): number {
  return flag & ~SLOT_BITS;
}

function finish(
  words: Int32Array,
  node: number,
  slot: number,
  flag: number,
  old: number,
  fresh: number,
  clean: number,
): void {
  // Race: a slow thread gets here after a later update has changed the slot. No slot returns to an earlier value, so
  // it loses. Losing means that the swap is done.
  cas(words, slot, old, fresh);
  // Race: owner and helpers all unflag. One wins, and the flag cannot recur while any of them is pinned.
  cas(words, node + OP, flag, clean);
}

/**
 * The owner's part. `op` is the Clean word that it read before `old`, and `named` the child word for the flag.
 * Returns false, with nothing published, if the node has changed.
 */
export function substitute(
  words: Int32Array,
  node: number,
  slot: number,
  op: number,
  old: number,
  fresh: number,
  named: number,
): boolean {
  const flag = named | ((slot - node - CHILDREN) << 2);
  // Race: another update flags the node first. Winning proves that no terminal child has changed since `op` was read.
  if (!cas(words, node + OP, op, flag)) return false;
  finish(words, node, slot, flag, old, fresh, nextClean(op));
  return true;
}

/** A helper's part, once it knows the replacement and the Clean word to leave. */
export function helpSubstitute(words: Int32Array, node: number, flag: number, fresh: number, clean: number): void {
  const slot = node + CHILDREN + ((flag & SLOT_BITS) >> 2);
  const current = load(words, slot);
  // Only while the flag is still up is `current` this update's old child, and not the work of a later update.
  if (reload(words, node + OP) !== flag) return;
  // A new Internal can be emptied and compressed while its parent is still flagged. It must not be linked again.
  const compressed = isInternal(fresh) && isEmpty(current);
  finish(words, node, slot, flag, current, compressed ? current : fresh, clean);
}

/** Makes a new leaf the carrier of a Substitute on a node whose op is `op`. */
export function loadCarrier(words: Int32Array, leaf: number, op: number, fresh: number): void {
  write(words, leaf + CARRIER_CLEAN, nextClean(op));
  write(words, leaf + CARRIER_REPLACEMENT, fresh);
}

export function helpCarriedSubstitute(words: Int32Array, node: number, flag: number): void {
  const named = flaggedChild(flag);
  const leaf = nodeOf(named);
  if (isEmpty(named)) helpSubstitute(words, node, flag, named, named | CLEAN);
  else helpSubstitute(words, node, flag, read(words, leaf + CARRIER_REPLACEMENT), load(words, leaf + CARRIER_CLEAN));
}
