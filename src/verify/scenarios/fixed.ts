/** Scenarios that are aimed at known races, and the notation that they are written in. */
import type { Call } from '../model/calls.ts';
import { METHOD_NAMES, METHODS, type Method } from '../model/methods.ts';
import type { Scenario } from './scenario.ts';

/**
 * +x,y inserts, -x,y removes, ?x,y gets, x,y>x,y moves, [x,y,x,y is a range, (x,y,r a circle, and ~x,y,k the nearest.
 * Of objects, id@x,y sets, !id deletes, and #id asks for a position. Their other calls are spelled out, as in
 * add:id,x,y. A further number is a tag. A bar separates the set-up and the threads.
 */
function scenario(name: string, text: string, options: Partial<Scenario> = {}): Scenario {
  let value = 0;
  const callOf = (word: string): Call => {
    const spelled = /^[a-z]+/i.exec(word)?.[0] as Method | undefined;
    const method = spelled ?? (METHOD_NAMES.find((each) => word.includes(METHODS[each].sign ?? ' ')) as Method);
    const args = (word.match(/\d+/g) ?? []).map(Number);
    return { method, args: method === 'insert' ? [...args, ++value] : args };
  };
  const [setup, ...threads] = text.split('|').map((part) => (part.match(/\S+/g) ?? []).map(callOf));
  return { name, setup, threads, ...options };
}

/** Enough tries to advance the epoch, warn the pinned threads, eject them, and advance it again. */
export const EJECTS_AT_ONCE = 4;

/** Four objects, which overflow a bucket, and so lie under one Internal. */
const SPLIT = '0@0,0 1@1,0 2@0,1 3@1,1';

const LOAD = 'setMany:0,0,0,1,1,0,2,0,1,3,1,1';

/** Every structure runs each one whose operations it has, whichever structure it was aimed at. */
export const FIXED: readonly Scenario[] = [
  scenario('same-key', '| +0,0 -0,0 | +0,0 ?0,0', { mayDie: true }),
  scenario('split-and-remove', '+0,0 | +1,0 | -0,0 | ?0,0', { mayDie: true }),
  // An op that comes back to the same Clean, and a slot that comes back to the same Empty.
  scenario('clean-again', '+4,0 | +0,0 | +0,1 ?0,0 ?0,1'),
  scenario('empty-again', '+4,0 | +0,0 | +0,4 -0,0 ?0,0'),
  scenario('late-helper', '| +0,0 | +4,0 | -0,0 +0,0'),
  // Compression against an insert into the emptied node, a search inside it, and the update that linked it.
  scenario('compress-or-insert', '+0,0 +1,0 -1,0 | -0,0 | +1,1 ?1,1'),
  scenario('compress-chain', '+0,0 +1,0 | -0,0 | -1,0 | +2,2'),
  scenario('compress-beside-flag', '+0,0 +1,0 +2,0 -1,0 | -0,0 | -2,0 | +0,0'),
  scenario('compress-before-unflag', '+0,0 | +2,0 | -0,0 -2,0 +4,0'),
  scenario('reuse-at-once', '+0,0 | -0,0 +1,0 | +0,0 -1,0', { allocatorSteps: true, preemptions: 1 }),
  scenario('claim-a-home', '+0,0 | +1,0 -1,0 | +0,1 -0,0', { homes: true }),
  scenario('tidy-chain', '+0,0 +1,0 -1,0 | -0,0 | +0,1 -0,1', { library: true }),
  scenario('rival-removes', '+0,0 +1,0 -1,0 | -0,0 | -0,0 +0,0', { library: true, mayDie: true }),
  // Moves: atomicity, each way that two terminals can overlap, flag order, aborts and stale sides.
  scenario('move-is-atomic', '+0,0 | 0,0>8,8 | ?0,0 ?8,8 | ?8,8 ?0,0'),
  scenario('move-one-terminal', '+0,0 | 0,0>1,0 | +0,1 | 0,0>0,0 ?1,0'),
  scenario('move-one-parent', '+0,0 +1,0 | 0,0>1,1 | +0,1 -1,0'),
  scenario('move-and-insert-old', '+0,0 | 0,0>8,8 | ?8,8 +0,0'),
  scenario('move-onto-moved', '+0,0 +0,8 | 0,0>8,8 | 0,8>0,0'),
  scenario('move-leaf-pushed-down', '+0,0 | 0,0>1,0 | +0,1 -0,1'),
  scenario('moves-cross', '+0,0 +8,8 | 0,0>9,8 | 8,8>1,0'),
  scenario('moves-collide', '+0,0 +0,8 | 0,0>8,8 | 0,8>8,8 | -8,8'),
  scenario('move-aborts', '+0,0 | 0,0>8,8 | +9,8 | +4,0', { mayDie: true }),
  scenario('move-into-compress', '+0,0 +8,8 +9,8 -9,8 | 0,0>9,8 | -8,8 +8,8'),
  scenario('move-ancestor-compressed', '+0,0 +1,0 -1,0 | 0,0>1,1 | -0,0 +0,0 +1,0'),
  scenario('move-beside-remove', '+0,0 +1,0 +2,0 -1,0 | 0,0>8,8 | -2,0 +2,2'),
  scenario('tidy-after-move', '+0,0 +1,0 | 0,0>8,8 | -1,0', { library: true, mayDie: true }),
  // A helper that pins one epoch after a node in the descriptor was retired. The remover pins first, and so keeps its
  // own retirements from advancing the epoch.
  scenario('stale-helper', '+8,8 +10,8 -10,8 | -8,8 | ?0,0 8,8>0,0 | +4,0', { opening: [0, 1], preemptTo: [0, 2, 1] }),
  // The same, where the descriptor's owner has been ejected, and wakes before the helper has done.
  scenario('ejected-owner', '+8,8 +10,8 -10,8 +0,0 | 0,0>9,8 | -8,8 | +4,0', { ejects: EJECTS_AT_ONCE }),
  scenario('ejected-helper', '+0,0 | 0,0>8,8 ?8,8 ?8,8 | +4,0', { ejects: 2 * EJECTS_AT_ONCE }),
  // An ejected thread in tidying, and in the middle of taking a bag from a stack.
  scenario('ejected-tidier', '+0,0 +1,0 -1,0 | -0,0 | ?8,8', { ejects: EJECTS_AT_ONCE, library: true }),
  scenario(
    'ejected-in-allocator',
    '+4,0 -4,0 | +0,0 -0,0 +0,0 -0,0 +0,0 | +8,8 -8,8 +9,8 +8,8 +8,8 -8,8 -8,8 -9,8 -8,8',
    { ejects: 1, allocatorSteps: true, preemptions: 1 },
  ),
  scenario('ejected-in-limbo', '+4,0 -4,0 | +0,0 | +8,8 -8,8 +8,8 -8,8 +8,8 -8,8', {
    ejects: 1,
    allocatorSteps: true,
    preemptions: 1,
  }),
  // qc-freeze: an insert that slips into a node as it freezes, two frozen levels, and Moves that meet a mark or come
  // late.
  scenario('freeze-slipped-in', '+0,0 +1,0 -1,0 | -0,0 | +1,1 | +0,1 ?0,1'),
  scenario('freeze-two-levels', '+0,0 +2,0 -2,0 | -0,0 | +2,2 +3,3 -2,2 -3,3'),
  scenario('move-into-freeze', '+0,0 +1,0 -1,0 +8,8 | -0,0 | 8,8>1,1 ?1,1'),
  scenario('late-move-helper', '+0,0 +9,8 +12,8 -9,8 | 0,0>8,8 -8,8 | ?0,0 ?8,8'),
  // kary: a sprout, and prunes that meet a Replace or each other.
  scenario('sprout', '+0,0 +0,1 +0,2 | +0,3 | -0,1 | +0,4'),
  scenario('prune', '+0,0 +0,1 +0,2 +0,3 -0,2 -0,3 | -0,0 | +0,2 | -0,1'),
  scenario('prune-nested', '+0,0 +0,1 +0,2 +0,3 +0,4 +0,5 +0,6 -0,1 -0,2 -0,5 -0,6 | -0,0 | -0,3 ?0,4'),
  // ctrie: tombs, met by a lookup, an insert and another clean.
  scenario('tomb', '+0,0 +1,1 | -0,0 | ?1,1 | +0,4'),
  scenario('two-tombs', '+0,0 +0,4 +0,1 +0,5 | -0,0 | -0,1 | +0,8 ?0,5'),
  // patricia: an insert above an internal node, and the cases of replace.
  scenario('insert-above', '+0,1 +0,2 +8,8 | +2,0 | -0,1 | +0,0'),
  scenario('replace-nearby', '+0,3 +0,4 +0,5 +2,0 | 0,3>0,6 | 0,4>0,8 ?0,5'),
  scenario('replace-grandparent', '+0,3 +0,4 +0,5 | 0,3>2,0 | -0,5 +0,6'),
  scenario('replace-far', '+0,0 +0,2 +8,8 | 0,0>9,8 | ?9,8 ?0,0'),
  // Queries.
  scenario('range-over-move', '+0,0 | [0,0,15,15 | 0,0>8,8 8,8>1,0'),
  scenario('nearest-over-move', '+0,0 +9,8 | ~8,0,2 | 0,0>8,8 8,8>1,0'),
  scenario('nearest-over-compress', '+0,0 +1,0 +8,8 -1,0 | ~0,0,1 | +2,2 -0,0'),
  scenario('query-helped', '+0,0 | (0,0,20 | 0,0>8,8 8,8>1,0', { eagerRequests: true, mayDie: true }),
  scenario('query-asks-twice', '+0,0 | [0,0,3,3 [8,8,9,9 | +1,0 +8,8', { eagerRequests: true, preemptTo: [1, 0, 1] }),
  // Objects: rivals for one id, for one bucket and for two parents.
  scenario('one-id-twice', '| 0@0,0 #0 | 0@8,8 #0', { mayDie: true }),
  scenario('set-and-delete', '0@0,0 | 0@8,8 | !0 | #0', { mayDie: true }),
  scenario('one-bucket', '0@0,0 1@1,0 | 0@0,1 #0 | 1@1,1 2@0,0'),
  scenario('sets-cross', `${SPLIT} 4@8,8 | 0@9,8 #0 | 4@0,0 #0`),
  scenario('late-change-helper', '0@0,0 | 0@8,8 | 1@9,8 | #0 !0'),
  scenario('ejected-changer', '0@0,0 1@1,0 | !0 | !1 #1', { ejects: EJECTS_AT_ONCE }),
  scenario('ejected-change-helper', '0@0,0 | 0@1,0 #1 #1 | #0', { ejects: 2 * EJECTS_AT_ONCE }),
  // Splits, a crowd on one spot, a node put above another, and merges.
  scenario('split-or-leave', '0@0,0 1@1,0 2@0,1 | 3@1,1 | 0@8,8 #0'),
  scenario('one-spot', '0@0,0 1@0,0 2@0,0 3@0,0 | 4@0,0 !1 | !0'),
  scenario('make-way', `${SPLIT} | 4@4,0 !4 | !0 5@0,4`, { mayDie: true }),
  scenario('merge-or-set', `${SPLIT} !3 | !2 | 4@1,1 0@0,1`, { mayDie: true }),
  scenario('range-over-set', `${SPLIT} | [0,0,15,15 | 0@8,8 0@1,0`),
  scenario('nearest-over-merge', `${SPLIT} !3 | ~0,0,2 | !2 1@8,8`),
  scenario('objects-snapshot', `${SPLIT} | (0,0,20 | 0@8,8`, { eagerRequests: true, mayDie: true }),
  // Short moves: two in one bucket, one that is under way as a snapshot begins, and one that fills its bucket.
  scenario('short-moves', '0@0,0 1@1,0 2@0,1 !2 | 0@1,1 | 1@0,1 #0', { mayDie: true }),
  scenario('short-move-or-snapshot', '0@0,0 1@8,8 2@9,8 3@0,8 | 0@1,0 | [0,0,15,15 | 3@1,8 #0', {
    eagerRequests: true,
  }),
  scenario('moves-under-query', '0@0,0 1@8,8 2@9,8 3@0,8 | [0,0,15,15 | 0@1,0 3@1,8'),
  scenario('ejected-mover', '0@0,0 | 0@1,0 | !0 #0', { ejects: EJECTS_AT_ONCE }),
  scenario('range-over-split', '0@0,0 1@8,8 2@9,8 3@9,9 | [0,0,15,15 | 4@0,8 5@8,0 #0'),
  scenario('there-and-back', '0@0,0 1@1,0 2@8,8 3@0,8 | 0@9,8 | #0 0@0,0'),
  // An object that others meet in its new bucket before the Change that made that bucket is over.
  scenario('leaves-at-once', '| 0@0,0 | !0'),
  scenario('split-again', '0@0,0 1@1,0 2@8,8 | 3@0,1 | 4@1,1'),
  // Snapshots: against a split, a merge, a first object in a quadrant, each other, an ejection, and writers that revoke
  // them.
  scenario('snapshot-or-split', '0@0,0 1@1,0 2@0,1 | 3@1,1 | [0,0,15,15', {
    eagerRequests: true,
    mayDie: true,
  }),
  scenario('snapshot-or-move', '1@0,0 0@8,8 2@9,8 3@0,8 | 1@1,8 | [0,0,15,15', { eagerRequests: true }),
  scenario('snapshot-or-merge', `${SPLIT} !3 | !2 | [0,0,15,15`, { eagerRequests: true }),
  scenario('snapshot-or-empty', `${SPLIT} !3 | 3@1,1 | #3 count:0,0,15,15`, { eagerRequests: true }),
  scenario('two-snapshots', '1@0,0 0@8,8 2@9,8 3@0,8 | [0,0,15,15 | count:0,0,3,3 1@1,8', { eagerRequests: true }),
  scenario('snapshot-revoked', '0@0,0 1@8,8 2@9,8 3@0,8 | count:0,0,15,15 | !0 !3', {
    eagerRequests: true,
    ejects: EJECTS_AT_ONCE,
  }),
  // Loads: against a lookup, an add of one of its ids, a query, and another load.
  scenario('load-or-look', `| ${LOAD} | #0 #3`, { mayDie: true }),
  scenario('load-or-add', `| ${LOAD} | add:3,8,8 !0`),
  scenario('load-or-snapshot', `| ${LOAD} | [0,0,15,15 0@1,1`, { eagerRequests: true }),
  scenario('two-loads', '| setMany:0,0,0,1,1,0 | setMany:2,8,8,1,9,8 #0', { ejects: EJECTS_AT_ONCE }),
  // Fields: a report beside a booking, a late report, a sweep beside a report, and two exchanges.
  scenario('report-or-book', '0@0,0 | setHigh:0,1,0 | compareAndSetTag:0,0,1', { named: true }),
  scenario('late-report', '0@0,0 | moveIf:0,8,8,0 | 0@1,0,1', { named: true }),
  scenario('sweep-or-report', '0@0,0 1@8,8 | deleteWhere:0 | 0@1,0,1 1@9,8', { named: true }),
  scenario('rival-exchanges', '0@0,0 | exchange:0,1,0 | exchange:0,8,8,1', { named: true }),
  // Names: two threads add one, neighbours on the list come and go, and an id is reused under a slow thread and under a
  // snapshot.
  scenario('one-name-twice', '1@8,8 | add:0,0,0 | add:0,9,8 #0', { named: true, mayDie: true }),
  scenario('names-side-by-side', '0@0,0 1@8,8 | !0 | !1', { named: true, mayDie: true }),
  scenario('name-reused', '0@0,0 1@8,8 | moveTo:0,1,0 | 2@9,9 !0 4@0,0', { named: true, ejects: 2 * EJECTS_AT_ONCE }),
  scenario('name-in-snapshot', '0@0,0 1@8,8 | [0,0,15,15 | !0 2@9,9', { named: true, eagerRequests: true }),
  // Conditions and tags.
  scenario('rival-adds', `${SPLIT} | add:4,4,0,1 | add:4,8,8 tagOf:4`, { mayDie: true }),
  scenario('late-move', '0@0,0 | moveTo:0,8,8 | !0 #0'),
  scenario('move-keeps-tag', '0@0,0 | 0@8,8 tagOf:0 | compareAndSetTag:0,0,1'),
  scenario('delete-or-retag', '0@0,0 | compareAndSetTag:0,0,1 | !0,0 | 1@1,0', { mayDie: true }),
  scenario('ejected-retagger', '0@0,0 | compareAndSetTag:0,0,1 | tagOf:0', { ejects: EJECTS_AT_ONCE }),
  scenario('rival-claims', '0@0,0 1@0,0 | claimNearest:0,0,0,1 | claimNearest:1,0,0,1 0@8,8'),
  // Some object has the tag at every moment, but the search passes a node before the tag gets there.
  scenario('tag-behind-search', `${SPLIT},1 | ~9,8,1,1 | 0@0,0,1 3@1,1,0`),
  scenario('tags-in-snapshot', '0@0,0 1@8,8,1 | count:0,0,15,15,1 ~0,0,1,1 | compareAndSetTag:1,1,0 0@1,0,1', {
    eagerRequests: true,
  }),
];

/** For the races of attaching and releasing: a thread dies in a lookup, and a new one may take its area. */
export const HANDLES = scenario('handles', '| #0 | #0');

/** One long query, and a thread that moves a point or an object about inside its area. */
export const STARVED = {
  points: scenario('starved-query', `+0,0 +2,2 +9,8 | [0,0,15,15 | ${'0,0>8,8 8,8>0,0 '.repeat(100)}`, {
    starves: true,
  }),
  objects: scenario('starved-query', `${SPLIT} | [0,0,15,15 | ${'4@8,8 4@0,0 '.repeat(100)}`, { starves: true }),
};
