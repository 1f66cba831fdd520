/** The descent to a key's place: a bucket, an Empty, or an Internal whose region is too small to hold the key. */

import { VISITED } from '../../core/memory/events.ts';
import { load, note } from '../../core/memory/memory.ts';
import { root } from '../quadtree/find.ts';
import { Place } from '../shared/place.ts';
import { CHILDREN, isInternal, nodeOf } from '../shared/words.ts';
import { covers, Key, levelOf } from './key.ts';

export class Search extends Place {
  readonly key: Key = new Key();

  find(): void {
    const key = this.key;
    let above: Ref = 0;
    let aboveSlot: Slot = 0;
    let node = root();
    let level = 0;
    let slot: Slot;
    let child: Child;
    while (true) {
      note(VISITED, node);
      slot = node + CHILDREN + key.quadrantAt(level);
      child = load(slot);
      if (!isInternal(child)) break;
      level = levelOf(nodeOf(child));
      if (!covers(nodeOf(child), level, key)) break;
      above = node;
      aboveSlot = slot;
      node = nodeOf(child);
    }
    this.set(above, aboveSlot, node, slot, child);
  }
}

/** The searches for an object's old position and its new one. */
export const from = new Search();
export const to = new Search();
