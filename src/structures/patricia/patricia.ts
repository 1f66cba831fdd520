/**
 * patricia: Shafiei's non-blocking Patricia trie. Its replace is the move.
 *
 * Invariants: an op is read before the children that it guards, and no Clean recurs in a node. A slot changes only
 *   while its node is flagged, and never returns to an earlier value. A removed internal node stays flagged. Two
 *   sentinel leaves give every real leaf a grandparent. An update of one node is a Substitute, and any other a Flag.
 * Linearization: a successful update takes effect at its first swap, which in a general replace also removes the marked
 *   leaf logically. Any other call takes effect at a moment within it when the deciding key was as it saw it.
 * Retirement: the owner retires its Flag and the nodes that it removed or copied. A sibling is moved, never retired.
 */

import type { Census, CreateOptions, Visitor } from '../../core/contract.ts';
import { load, note, read } from '../../core/memory.ts';
import { RESTARTED } from '../../core/notes.ts';
import { createLinear, LinearTree } from '../common/linear.ts';
import { loadCarrier, substitute } from '../common/substitute.ts';
import { CHILDREN, INTERNAL, isInternal, nodeOf, tagged } from '../common/words.ts';
import { FLAG_WORDS, FlagBuilder, SURVIVES } from './flag.ts';
import { planHomes } from './housing.ts';
import { inspectPatricia } from './inspect.ts';
import { HIGH_SENTINEL, LEAF_VALUE, LOW_SENTINEL, NODE_WORDS } from './layout.ts';
import { Nodes } from './nodes.ts';
import { Search } from './search.ts';

export function createPatricia(options: CreateOptions): SharedArrayBuffer {
  const homes = planHomes(options);
  const pools = [
    { words: NODE_WORDS, live: options.keys + 8, churn: 1, homes: homes.internals },
    { words: NODE_WORDS, live: options.keys + 8, churn: 1.25, homes: homes.leaves },
    { words: FLAG_WORDS, live: 0, churn: 0.75 },
  ];
  return createLinear(pools, options, (arena) => {
    const nodes = new Nodes(arena);
    return nodeOf(nodes.join(nodes.leaf(LOW_SENTINEL, 0), nodes.leaf(HIGH_SENTINEL, 0)));
  });
}

export class Patricia extends LinearTree {
  private readonly nodes = new Nodes(this.arena);
  private readonly flag = new FlagBuilder(this.arena);
  /** The searches for the key to remove and the key to insert. */
  private readonly from = new Search(this.words, this.root);
  private readonly to = new Search(this.words, this.root);

  contains(x: number, y: number): boolean {
    return this.from.find(this.aim(x, y));
  }

  get(x: number, y: number): number | undefined {
    return this.contains(x, y) ? read(this.words, nodeOf(this.from.terminal) + LEAF_VALUE) : undefined;
  }

  insert(x: number, y: number, value: number): boolean {
    const key = this.aim(x, y);
    while (!this.to.find(key)) {
      if (this.to.readyToInsert() && this.add(this.nodes.leaf(key, value))) return true;
      note(RESTARTED, 0);
    }
    return false;
  }

  remove(x: number, y: number): boolean {
    const { from, flag } = this;
    const key = this.aim(x, y);
    while (from.find(key)) {
      if (from.readyToRemove()) {
        flag.begin(from.parentSlot, tagged(from.parent, INTERNAL), this.sibling(from.parent, from.slot));
        if (this.runRemoval(SURVIVES)) return true;
      }
      note(RESTARTED, 0);
    }
    return false;
  }

  move(oldX: number, oldY: number, newX: number, newY: number): boolean {
    const { from, to } = this;
    const oldKey = this.aim(oldX, oldY);
    const newKey = this.aim(newX, newY);
    if (oldKey === newKey) return false;
    while (from.find(oldKey) && !to.find(newKey)) {
      if (from.readyToRemove() && to.readyToInsert()) {
        const value = read(this.words, nodeOf(from.terminal) + LEAF_VALUE);
        if (this.replace(this.nodes.leaf(newKey, value))) return true;
      }
      note(RESTARTED, 0);
    }
    return false;
  }

  inspect(visit: Visitor): Census {
    return inspectPatricia(this.words, this.root, (key, value) => this.report(visit, key - 1, value));
  }

  /** Returns the stored form of a key, and starts fetching its nodes. */
  private aim(x: number, y: number): number {
    const key = this.keyOf(x, y) + 1;
    const housing = this.nodes.housing;
    if (housing.top !== 0) housing.prefetch(key);
    return key;
  }

  private sibling(node: number, slot: number): number {
    return load(this.words, 2 * (node + CHILDREN) + 1 - slot);
  }

  private add(leaf: number): boolean {
    const { to, flag, nodes } = this;
    const fresh = nodes.join(nodes.copy(to.terminal), leaf);
    if (!isInternal(to.terminal)) return this.replaceLeaf(to, fresh, leaf);
    flag.begin(to.slot, to.terminal, fresh);
    this.listInsertion();
    if (!flag.run()) return false;
    nodes.retire(to.terminal);
    return true;
  }

  /**
   * Swaps the search's leaf under its parent's flag alone. The carrier's mark word is safe to use: marking the carrier
   * would need a flag on this same parent.
   */
  private replaceLeaf(at: Search, fresh: number, carrier: number): boolean {
    loadCarrier(this.words, nodeOf(carrier), at.parentOp, fresh);
    if (fresh === 0 || !substitute(this.words, at.parent, at.slot, at.parentOp, at.terminal, fresh, carrier)) {
      this.arena.abandon();
      return false;
    }
    this.arena.commit();
    this.nodes.retire(at.terminal);
    return true;
  }

  private listInsertion(): void {
    const to = this.to;
    this.flag.list(to.parent + SURVIVES, to.parentOp);
    if (isInternal(to.terminal)) this.flag.list(nodeOf(to.terminal), to.terminalOp);
  }

  /** Lists the old key's parent and grandparent, runs the Flag, and retires the parent and the leaf. */
  private runRemoval(grandparentSurvives: number): boolean {
    const { from, flag } = this;
    flag.list(from.grandparent + grandparentSurvives, from.grandparentOp);
    flag.list(from.parent, from.parentOp);
    if (!flag.run()) return false;
    this.nodes.retire(tagged(from.parent, INTERNAL));
    this.nodes.retire(from.terminal);
    return true;
  }

  /** One attempt at a replace. The cases differ in how the two searches overlap. */
  private replace(leaf: number): boolean {
    const { from, to, flag, nodes } = this;
    if (to.terminal === from.terminal) return this.replaceLeaf(from, leaf, leaf);
    const parent = tagged(from.parent, INTERNAL);
    const sibling = this.sibling(from.parent, from.slot);
    if (to.parent === from.parent || to.terminal === parent) {
      // The new key belongs beside the sibling, unless the two searches disagree about who holds the parent.
      const agreed = to.parent === from.parent ? to.terminal === sibling : to.parent === from.grandparent;
      flag.begin(from.parentSlot, parent, agreed ? nodes.join(sibling, leaf) : 0);
      return this.runRemoval(SURVIVES);
    }
    const atGrandparent = to.terminal === tagged(from.grandparent, INTERNAL);
    const rest = atGrandparent
      ? nodes.join(sibling, this.sibling(from.grandparent, from.parentSlot))
      : nodes.copy(to.terminal);
    flag.begin(to.slot, to.terminal, nodes.join(rest, leaf));
    if (!atGrandparent) flag.secondSwap(from.parentSlot, parent, sibling, nodeOf(from.terminal));
    this.listInsertion();
    if (!this.runRemoval(atGrandparent ? 0 : SURVIVES)) return false;
    nodes.retire(to.terminal);
    return true;
  }
}
