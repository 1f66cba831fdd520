/** Follows a key down to its place in the tree. It reads no state, and helps nobody. */
import { checkPin, load, note, root, VISITED } from '../../../core/kit.ts';
import { isInternal, nodeOf } from '../../../structures/shared/words.ts';
import { Key, levelOf } from './key.ts';
import { CHILDREN, ROOT_LEVEL } from './layout.ts';

export class Search {
  readonly key: Key = new Key();
  /** A bucket, an Empty, or a node whose region is too small to hold the key. */
  terminal: Child = 0;
  slot: Slot = 0;
  parent: Ref = 0;
  /** These two are 0 if the parent is the root. */
  parentSlot: Slot = 0;
  grandparent: Ref = 0;

  find(): void {
    const key = this.key;
    let above: Ref = 0;
    let aboveSlot: Slot = 0;
    let node = root();
    let level = ROOT_LEVEL;
    let slot: Slot = node + CHILDREN;
    let child: Child = load(slot);
    while (isInternal(child)) {
      const below = nodeOf(child);
      note(VISITED, below);
      // Levels rise on the way down, so only reused nodes can lead in a circle.
      if (levelOf(below) <= level) checkPin();
      level = levelOf(below);
      if (!key.liesIn(below)) break;
      above = node;
      aboveSlot = slot;
      node = below;
      slot = node + CHILDREN + key.quadrantAt(level);
      child = load(slot);
    }
    this.grandparent = above;
    this.parentSlot = aboveSlot;
    this.parent = node;
    this.slot = slot;
    this.terminal = child;
  }
}

/** A scratch search. Any function may overwrite it. */
export const probe = new Search();
