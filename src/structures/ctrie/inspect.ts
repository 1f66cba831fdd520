/** Walks ctrie at rest and checks its invariants. */

import { RAN_SHORT_AT, ROOT_AT } from '../../core/arena/layout.ts';
import { invariant } from '../../core/errors.ts';
import { read, setting } from '../../core/memory/memory.ts';
import type { Census, Visitor } from '../../core/structure.ts';
import { visitKey } from '../shared/setup.ts';
import { ABSENT, CNODE_WORDS, hashOf, isSNode, LEVELS, SNODE, SNODE_KEY, SNODE_VALUE } from './layout.ts';

export function inspectCtrie(visit: Visitor): Census {
  const root = setting(ROOT_AT);
  let inodes = 0;
  let cnodes = 0;
  let snodes = 0;

  /** `prefix` is the low `2 * levels` bits of the hash, as the path spells them. */
  function checkSNode(word: number, prefix: number, levels: number): void {
    const key = ~read(word - SNODE + SNODE_KEY);
    invariant((hashOf(key) ^ prefix) << (32 - 2 * levels) === 0, "a key is not on its hash's path");
    snodes++;
    visitKey(visit, key, read(word - SNODE + SNODE_VALUE));
  }

  function checkINode(inode: number, prefix: number, level: number): void {
    invariant(level < LEVELS, 'the trie has a cycle');
    inodes++;
    const main = read(inode);
    if (isSNode(main)) {
      // A remove leaves its tomb behind only when it has no memory to clean it.
      invariant(level > 0 && read(RAN_SHORT_AT) !== 0, 'a tomb is still reachable');
      checkSNode(main, prefix, level);
      return;
    }
    cnodes++;
    let weight = 0;
    for (let i = 0; i < CNODE_WORDS; i++) {
      const branch = read(main + i);
      if (branch === ABSENT) continue;
      weight += isSNode(branch) ? 1 : 2;
      (isSNode(branch) ? checkSNode : checkINode)(branch, prefix | (i << (2 * level)), level + 1);
    }
    invariant(level === 0 || weight >= 2, 'a C-node below the root is empty or holds a lone S-node');
  }

  checkINode(root, 0, 0);
  return { nodes: inodes + cnodes + snodes, records: [inodes, cnodes, snodes] };
}
