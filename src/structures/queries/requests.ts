/**
 * Linearizable queries on a flagged quadtree. Call every function pinned.
 *
 * A query first tries a few strict passes (`pass.ts`). If updates spoil them, or they grow long, it posts a request.
 * Every update looks for requests before it starts, and runs the query itself until somebody has answered it. So after
 * the post, each other thread can spoil passes only with the one update that it had already begun.
 *
 * Invariants: a ticket never recurs in its thread area. The requester is pinned from before its post until it has read
 *   the answer, which keeps the answer's leaves from being reused. If it is ejected, it withdraws the request and asks
 *   again.
 * Linearization: between the two rounds of the pass that gave the answer. A helper's pass lies within the request.
 * Retirement: only the requester reads a delivered answer, so it recycles it. A helper that loses recycles its own.
 * Progress: a query is wait-free, unless memory is short, or its thread keeps stopping for long enough to be ejected.
 *   Updates stay lock-free, since a pass fails only when some update has advanced.
 */

import {
  add,
  allocate,
  canTake,
  cas,
  checkPin,
  commit,
  hold,
  load,
  NO_HOME,
  ownWords,
  read,
  readFloat,
  recordWords,
  recycle,
  setting,
  store,
  threadCount,
  threadWords,
  write,
  writeFloat,
} from '../../core/kit.ts';
import {
  DESCRIPTOR_POOL,
  PASSES_ALONE_AT,
  REQUEST_ARGUMENTS,
  REQUEST_SHAPE,
  REQUEST_STATE,
  REQUEST_TICKET,
  REQUESTS_AT,
} from '../shared/layout.ts';
import { answer } from './answer.ts';
import type { Pass } from './pass.ts';
import { ANY_NODES, CIRCLE, query, RECTANGLE } from './pass.ts';

/** While a thread is pinned, garbage piles up. So a long pass asks for help, which makes the updates wait. */
const MAX_NODES_ALONE = 0x10000;

// A delivered answer is a chain of records.
const PIECE_NEXT = 0;
const PIECE_COUNT = 1;
const PIECE_LEAVES = 2;

/** In place of a chain: the helper had no room for the answer. The requester asks again, unless it has died. */
const REFUSED = 2;

function recycleChain(first: Ref): void {
  let piece = first;
  while (piece > REFUSED) {
    const next = read(piece + PIECE_NEXT);
    recycle(DESCRIPTOR_POOL, piece);
    piece = next;
  }
}

/** Without room it gives back the whole chain, and returns REFUSED. */
function newPiece(next: Ref, count: i32): Ref {
  if (!canTake(DESCRIPTOR_POOL)) {
    recycleChain(next);
    return REFUSED;
  }
  const piece = allocate(DESCRIPTOR_POOL, NO_HOME);
  // An answer can have more pieces than an attempt has records.
  commit();
  write(piece + PIECE_NEXT, next);
  write(piece + PIECE_COUNT, count);
  return piece;
}

function writeChain(): Ref {
  const most = recordWords(DESCRIPTOR_POOL) - PIECE_LEAVES;
  let piece: Ref = 0;
  for (let end = answer.length; end > 0; end -= most) {
    const start = end > most ? end - most : 0;
    piece = newPiece(piece, end - start);
    if (piece === REFUSED) return REFUSED;
    for (let i = start; i < end; i++) write(piece + PIECE_LEAVES + i - start, answer.items.get(i));
  }
  return piece || newPiece(0, 0);
}

function readChain(first: Ref): void {
  answer.clear();
  for (let piece = first; piece !== 0; piece = read(piece + PIECE_NEXT)) {
    checkPin();
    const count = read(piece + PIECE_COUNT);
    for (let i = 0; i < count; i++) answer.push(read(piece + PIECE_LEAVES + i));
  }
}

/** The arguments are in the order of the query's own setter. */
function writeQuery(request: i32): void {
  const at = request + REQUEST_ARGUMENTS;
  const shape = query.shape;
  write(request + REQUEST_SHAPE, shape);
  writeFloat(at, query.x);
  writeFloat(at + 2, query.y);
  if (shape === RECTANGLE) {
    writeFloat(at + 4, query.maxX);
    writeFloat(at + 6, query.maxY);
  } else {
    writeFloat(at + 4, shape === CIRCLE ? query.maxDistance : query.k);
    writeFloat(at + 6, shape === CIRCLE ? 0 : query.maxDistance);
  }
}

function readQuery(request: i32): void {
  const at = request + REQUEST_ARGUMENTS;
  const shape = read(request + REQUEST_SHAPE);
  const x = readFloat(at);
  const y = readFloat(at + 2);
  if (shape === RECTANGLE) query.setRectangle(x, y, readFloat(at + 4), readFloat(at + 6));
  else if (shape === CIRCLE) query.setCircle(x, y, readFloat(at + 4));
  else query.setNearest(x, y, readFloat(at + 4), readFloat(at + 6));
}

/** Repeats the pass until it succeeds (true) or the request is no longer open (false). */
function runWhileOpen(pass: Pass, request: i32, ticket: i32): boolean {
  while (load(request + REQUEST_STATE) === ticket) if (pass.runStrictly(ANY_NODES)) return true;
  return false;
}

/** Closes the request among a thread's words, answered or not. The thread is the caller, or is dead. */
export function withdraw(request: i32): void {
  const stateAt = request + REQUEST_STATE;
  for (let state = load(stateAt); state !== 0; state = load(stateAt)) {
    // Race: a helper delivers its answer just now. We then go round again and recycle it.
    if (!cas(stateAt, state, 0)) continue;
    add(REQUESTS_AT, -1);
    if ((state & 1) === 0) recycleChain(state);
  }
}

/**
 * Returns false if the request has been refused.
 * @cold
 */
function askForHelp(pass: Pass): boolean {
  const request = ownWords();
  const ticket = (read(request + REQUEST_TICKET) + 2) | 1;
  write(request + REQUEST_TICKET, ticket);
  writeQuery(request);
  // Counted first: a thread that dies in between then leaves the count too high, which is only slower.
  add(REQUESTS_AT, 1);
  store(request + REQUEST_STATE, ticket);
  const chain = runWhileOpen(pass, request, ticket) ? 0 : load(request + REQUEST_STATE);
  if (chain > REFUSED) readChain(chain);
  withdraw(request);
  return chain !== REFUSED;
}

/** @cold */
function answerOpenRequests(pass: Pass): void {
  for (let thread = threadCount() - 1; thread >= 0; thread--) {
    const request = threadWords(thread);
    const ticket = load(request + REQUEST_STATE);
    if ((ticket & 1) === 0) continue;
    // These plain reads can race with the writes of a later request, and give a mixture of the two. The ticket is then
    // gone, and nothing is delivered.
    readQuery(request);
    // All writers help at once, and most come too late. To look first spares them a queue for the CAS.
    if (!runWhileOpen(pass, request, ticket) || load(request + REQUEST_STATE) !== ticket) continue;
    // The answer must be confirmed before another thread gets it. Delivering it touches no record but its own.
    hold(0, 0);
    const chain = writeChain();
    answer.clear();
    // Race: another helper answers first, or the requester succeeds by itself and withdraws.
    if (!cas(request + REQUEST_STATE, ticket, chain)) recycleChain(chain);
  }
}

/** Every update calls this before it starts. */
export function answerRequests(pass: Pass): void {
  if (load(REQUESTS_AT) !== 0) answerOpenRequests(pass);
}

/** Tries a few strict passes, and then asks for help. Returns the number of leaves in `answer`. */
export function runOrRequest(pass: Pass): i32 {
  let done = false;
  for (let tried = 0; !done && tried < setting(PASSES_ALONE_AT); tried++) done = pass.runStrictly(MAX_NODES_ALONE);
  while (!done) done = askForHelp(pass);
  return answer.length;
}
