/**
 * locked, a quadtree with optimistic locks. It is ours, and not the paper's. It has the nodes, the homes, the search
 * and the queries of qb-o, and compresses one level as that does, so the two differ only in how they synchronise.
 *
 * A search takes no lock. An update then locks the parent of its terminal, which succeeds only if that has not changed.
 * The op word is the lock: Clean with a count of its updates, or LOCKED, or DEAD once the node has been taken out.
 *
 * Invariants: a terminal slot changes only while its node is locked. A slot that holds an Internal changes only when
 *   that node, which is locked, is taken out. No thread waits while it holds a lock, so there is no deadlock.
 * Linearization: an insert or a remove takes effect at its write to a slot, and a move at its write that takes the old
 *   key out. A search that finds its key must find it again under an unlocked parent, so nobody sees a move that is
 *   half done. A query is a double collect (see `queries/pass.ts`). If updates keep spoiling it, it closes a gate at
 *   which new updates wait.
 * Retirement: a thread retires the leaf and the Internal that it has unlinked.
 */
import {
  abandon,
  add,
  cas,
  commit,
  defineStructure,
  load,
  NO_VALUE,
  note,
  RESTARTED,
  retire,
  root,
  setting,
  store,
  wait,
  wake,
} from '../../core/kit.ts';
import { addFound, answer } from '../queries/answer.ts';
import { ANY_NODES, query } from '../queries/pass.ts';
import { ENDLESS } from '../shared/axes.ts';
import { INTERNAL_POOL, LEAF_POOL, PASSES_ALONE_AT, REQUESTS_AT } from '../shared/layout.ts';
import { CHILDREN, CLEAN, EMPTY, isClean, isEmpty, KIND_MASK, nextClean, nodeOf, OP } from '../shared/words.ts';
import { aim, findKey, from, inTree, type Search, to } from './find.ts';
import { findCommon } from './move.ts';
import { createNode, newLeaf, storedValue } from './nodes.ts';
import { build, inspect, pools } from './setup.ts';
import { Walk } from './walk.ts';

/** Added to a Clean word. */
const LOCKED = 4;
const DEAD = 8;
/** The number of queries that have closed the gate. */
const GATE_AT = REQUESTS_AT;

function isLocked(op: Op): boolean {
  return (op & KIND_MASK) === CLEAN + LOCKED;
}

/** `op` is the Clean word that was read before the node's slots. */
function tryLock(node: Ref, op: Op): boolean {
  // Race: another update locks the node first. Winning proves that no terminal has changed since the op was read.
  return cas(node + OP, op, op + LOCKED);
}

function unlock(node: Ref, next: Op): void {
  store(node + OP, next);
  wake(node + OP);
}

/** Returns once the update that holds the lock now, if any does, has ended. */
function waitForLock(node: Ref): void {
  const op = load(node + OP);
  if (isLocked(op)) while (load(node + OP) === op) wait(node + OP, op);
}

/** @cold */
function waitAtGate(): void {
  for (let queries = load(GATE_AT); queries !== 0; queries = load(GATE_AT)) wait(GATE_AT, queries);
}

function passGate(): void {
  if (load(GATE_AT) !== 0) waitAtGate();
}

/** Reads the parent's op, and says whether the node is unlocked and still has the search's terminal. */
function isCurrent(search: Search): boolean {
  search.op = load(search.parent + OP);
  return isClean(search.op) && load(search.slot) === search.terminal;
}

/** @cold */
function giveWay(node: Ref): void {
  abandon();
  note(RESTARTED, 0);
  waitForLock(node);
}

/** Whether the key that a search has found is really there, and is not half of a move. If that is unknown, it waits. */
function isSettled(search: Search): boolean {
  if (isCurrent(search)) return true;
  giveWay(search.parent);
  return false;
}

function holds(search: Search, x: f64, y: f64): boolean {
  while (inTree(findKey(search, x, y, false), x, y)) if (isSettled(search)) return true;
  return false;
}

/** Whether the leaf that `from` found is its parent's only child. The root and its children stay. */
function isLast(): boolean {
  const first = from.parent + CHILDREN;
  const own = from.slot - first;
  const others = load(first + (own ^ 1)) | load(first + (own ^ 2)) | load(first + (own ^ 3));
  return isEmpty(others) && from.grandparent !== root();
}

/** Takes out the leaf that `from` found, with its parent if that holds nothing else, and unlocks the parent. */
function unlink(): void {
  const parent = from.parent;
  if (isLast()) {
    store(from.grandparent + CHILDREN + from.getQuadrant(from.depth - 1), EMPTY);
    unlock(parent, from.op + DEAD);
    retire(INTERNAL_POOL, parent);
  } else {
    store(from.slot, EMPTY);
    unlock(parent, nextClean(from.op));
  }
}

export function contain(x: f64, y: f64): boolean {
  return holds(from, x, y);
}

export function get(x: f64, y: f64): f64 {
  if (!contain(x, y)) return NO_VALUE;
  return storedValue(from.terminal);
}

export function insert(x: f64, y: f64, value: i32): boolean {
  const search = to;
  passGate();
  while (!holds(search, x, y)) {
    const parent = search.parent;
    if (isCurrent(search)) {
      // It allocates first, since a full pool ends the call.
      const newNode = createNode(search, value, CLEAN);
      if (tryLock(parent, search.op)) {
        store(search.slot, newNode);
        unlock(parent, nextClean(search.op));
        commit();
        return true;
      }
    }
    giveWay(parent);
  }
  return false;
}

export function remove(x: f64, y: f64): boolean {
  const search = from;
  passGate();
  while (inTree(findKey(search, x, y, false), x, y)) {
    if (isCurrent(search) && tryLock(search.parent, search.op)) {
      unlink();
      retire(LEAF_POOL, nodeOf(search.terminal));
      return true;
    }
    giveWay(search.parent);
  }
  return false;
}

/** One attempt at a move whose two terminals have one parent. */
function moveInNode(newNode: Child): boolean {
  if (from.op !== to.op || !tryLock(to.parent, to.op)) return false;
  store(to.slot, newNode);
  if (from.slot !== to.slot) store(from.slot, EMPTY);
  unlock(to.parent, nextClean(to.op));
  return true;
}

/** The parents are locked in the order of their addresses, so of two crossing moves one gets through. */
function moveBetweenNodes(newNode: Child): boolean {
  const first = from.parent < to.parent ? from : to;
  const second = from.parent < to.parent ? to : from;
  if (!tryLock(first.parent, first.op)) return false;
  if (!tryLock(second.parent, second.op)) {
    unlock(first.parent, first.op);
    return false;
  }
  store(to.slot, newNode);
  unlink();
  unlock(to.parent, nextClean(to.op));
  return true;
}

function tryMove(): boolean {
  if (!isCurrent(from) || !isCurrent(to)) return false;
  const value = storedValue(from.terminal);
  const newNode = from.slot === to.slot ? newLeaf(to, value, CLEAN) : createNode(to, value, CLEAN);
  if (!(from.parent === to.parent ? moveInNode(newNode) : moveBetweenNodes(newNode))) return false;
  commit();
  retire(LEAF_POOL, nodeOf(from.terminal));
  return true;
}

export function move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  if (oldX === newX && oldY === newY) return false;
  passGate();
  aim(from, oldX, oldY);
  aim(to, newX, newY);
  while (true) {
    if (findCommon(root(), 0, 0, false)) {
      if (tryMove()) return true;
      giveWay(from.parent);
      waitForLock(to.parent);
    } else if (!inTree(from.terminal, oldX, oldY) || isSettled(to)) return false;
  }
}

class WaitingWalk extends Walk {
  protected help(node: Ref, _op: Op): void {
    waitForLock(node);
  }
}

const walk = new WaitingWalk();

/** @cold */
function walkBehindGate(): void {
  add(GATE_AT, 1);
  while (!walk.runStrictly(ANY_NODES)) note(RESTARTED, 0);
  add(GATE_AT, -1);
  wake(GATE_AT);
}

function runQuery(): void {
  let done = false;
  for (let tried = 0; !done && tried < setting(PASSES_ALONE_AT); tried++) done = walk.runStrictly(ANY_NODES);
  if (!done) walkBehindGate();
  addFound(answer.length);
}

export function answerRange(minX: f64, minY: f64, maxX: f64, maxY: f64): void {
  query.setRectangle(minX, minY, maxX, maxY);
  runQuery();
}

export function answerNearest(x: f64, y: f64, k: i32): void {
  query.setNearest(x, y, k, ENDLESS);
  runQuery();
}

export default defineStructure({
  name: 'locked',
  operations: ['insert', 'remove', 'contain', 'move', 'range', 'nearest'],
  lockFree: false,
  style: { colour: '#332288', marker: 'rectRot', hollow: true, dash: [4, 4] },
  pools,
  build,
  inspect,
});
