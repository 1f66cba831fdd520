/** The pools of ctrie, its empty form and its invariants. Only JavaScript runs this. */

import {
  allocate,
  type Census,
  type CreateOptions,
  invariant,
  NO_HOME,
  nodesAbove,
  type PoolPlan,
  read,
  root,
  type Visitor,
  write,
} from '../../core/kit.ts';
import { checkUntidy, planHomes, setRange, visitKey } from '../shared/setup.ts';
import * as at from './layout.ts';

export function pools(options: CreateOptions): PoolPlan[] {
  const homes = planHomes(options, (bits) => [
    { sets: nodesAbove((bits >> 1) + 1), ways: 1, stateWord: 0 },
    { sets: nodesAbove((bits >> 1) + 1), ways: 2, stateWord: 0 },
    { sets: 1 << bits, ways: 2, stateWord: at.SNODE_KEY },
  ]);
  return [
    { words: at.INODE_WORDS, live: options.keys + 32, churn: 0.5, homes: homes[at.INODE_POOL] },
    { words: at.CNODE_WORDS, live: options.keys + 32, churn: 1.5, homes: homes[at.CNODE_POOL] },
    { words: at.SNODE_WORDS, live: options.keys, churn: 0.5, homes: homes[at.SNODE_POOL] },
  ];
}

export function build(options: CreateOptions): Ref {
  setRange(options);
  const root = allocate(at.INODE_POOL, NO_HOME);
  const cnode = allocate(at.CNODE_POOL, NO_HOME);
  for (let i = 0; i < at.CNODE_WORDS; i++) write(cnode + i, at.ABSENT);
  write(root, cnode);
  return root;
}

export function inspect(visit: Visitor): Census {
  let inodes = 0;
  let cnodes = 0;
  let snodes = 0;
  let tombs = 0;

  /** `prefix` is the low `2 * levels` bits of the hash, as the path spells them. */
  function checkSNode(word: number, prefix: number, levels: number): void {
    const key = ~read(word - at.SNODE + at.SNODE_KEY);
    invariant((at.hashOf(key) ^ prefix) << (32 - 2 * levels) === 0, "a key is not on its hash's path");
    snodes++;
    visitKey(visit, key, read(word - at.SNODE + at.SNODE_VALUE));
  }

  function checkINode(inode: number, prefix: number, level: number): void {
    invariant(level < at.LEVELS, 'the trie has a cycle');
    inodes++;
    const main = read(inode);
    if (at.isSNode(main)) {
      invariant(level > 0, 'the root is a tomb');
      checkUntidy(++tombs, 'a tomb is still reachable');
      checkSNode(main, prefix, level);
      return;
    }
    cnodes++;
    let weight = 0;
    for (let i = 0; i < at.CNODE_WORDS; i++) {
      const branch = read(main + i);
      if (branch === at.ABSENT) continue;
      weight += at.isSNode(branch) ? 1 : 2;
      (at.isSNode(branch) ? checkSNode : checkINode)(branch, prefix | (i << (2 * level)), level + 1);
    }
    invariant(level === 0 || weight >= 2, 'a C-node below the root is empty or holds a lone S-node');
  }

  checkINode(root(), 0, 0);
  return { nodes: inodes + cnodes + snodes, records: [inodes, cnodes, snodes] };
}
