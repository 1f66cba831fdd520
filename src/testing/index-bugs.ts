/**
 * Bugs to plant in each protocol of the index's tree. The form is that of `planted-bugs.ts`, and each names its
 * scenario.
 */

const NOT_LINEARIZABLE = /not linearizable/;
const TABLE = /the table lacks|the tree lacks/;
const STALE = /by a write of an ejected thread|expects a freed record/;

const bug = (name, scenario, complaint, ...patches) => [
  name,
  `SpatialIndex in ${scenario}`,
  complaint,
  ...patches.map(([file, ...texts]) => [`/${file}.ts`, ...texts]),
];

export const INDEX_BUGS = [
  // Short moves.
  bug('two movers take one entry', 'short-moves', /not linearizable|lacks/, [
    'tree/entry',
    'const entry = add(bucket + at.TAKEN, 1);',
    'const entry = add(bucket + at.TAKEN, 0); add(bucket + at.TAKEN, 1);',
  ]),
  bug('a short move that lost counts as done', 'short-moves', NOT_LINEARIZABLE, [
    'tree/update',
    'live, nextClean(current.state));',
    'live, nextClean(current.state)) || true;',
  ]),
  bug('a short move does not raise the count', 'moves-under-query', NOT_LINEARIZABLE, [
    'tree/update',
    'live, nextClean(current.state));',
    'live, current.state);',
  ]),
  bug('a short move does not hold its bucket', 'ejected-mover', STALE, [
    'tree/entry',
    'hold(bucket, 0); // Race: other',
    'hold(0, 0); // Race: other',
  ]),
  // Changes.
  bug('a Change flags only its first party', 'sets-cross', /lacks|not linearizable/, [
    'tree/change',
    '!== flag) return false;',
    '!== flag) return party > change + PARTIES;',
  ]),
  bug('each helper has its own verdict', 'one-id-twice', /twice|freed|size/, [
    'tree/change',
    '? verdict : load(change + STATUS);',
    '? verdict : verdict;',
  ]),
  bug('an id word does not count its changes', 'there-and-back', /lacks|cannot finish/, [
    'tree/change',
    'read(change + ID_NEXT), nextClean(state));',
    'read(change + ID_NEXT), state);',
  ]),
  bug('the slot changes before the id words', 'split-again', TABLE, [
    'tree/change',
    'if (read(change + TRANSFER_COUNT) !== 0) transferAll(change);',
    'if (read(change + SLOT_NODE)) cas(read(change + SLOT), read(change + OLD_CHILD), read(change + NEW_CHILD));\n transferAll(change);',
  ]),
  bug('a lookup trusts a flagged bucket', 'set-and-delete', /cannot finish/, [
    'tree/entry',
    'this.bit !== 0 && !isBusy(this.state)',
    'this.bit !== 0',
  ]),
  bug('a set does not help', 'one-id-twice', /cannot finish/, ['tree/help', 'else helpChange(recordOf(state));', '']),
  bug('a Change does not hold its parties', 'ejected-changer', STALE, ['tree/change', 'partyOf(change, 0),', '0,']),
  bug('an update that took effect is run again', 'ejected-retagger', NOT_LINEARIZABLE, [
    'tree/update',
    'tookEffect(result);',
    '',
  ]),
  // Tidying.
  bug('a node with one child is kept', 'merge-or-set', /under two children|is empty|too large/, [
    'tree/update',
    'if (leftFew) tidyAfter(ownWords());',
    '',
  ]),
  bug('a merge does not flag the buckets', 'merge-or-set', /lacks|leaked|not linearizable/, [
    'tree/tidy',
    'addLeaver(change, buckets.get(i), lives.get(i), states.get(i));',
    '',
  ]),
  bug('tidying does not look for a Change at the slot', 'leaves-at-once', /bucket is empty/, [
    'tree/tidy',
    'isBusy(state) || load(way.slot) !== way.terminal',
    'isBusy(state)',
  ]),
  // Conditions.
  bug(
    'a condition is checked only at the first attempt',
    'rival-claims',
    NOT_LINEARIZABLE,
    [
      'tree/update',
      'next.place(id, x, y); while (true) { current',
      'next.place(id, x, y); tries = 0; while (true) { current',
    ],
    ['tree/update', 'export const RETRY', 'let tries = 0; export const RETRY'],
    ['tree/update', 'if (!isAllowed(present, mode))', 'if (tries++ === 0 && !isAllowed(present, mode))'],
  ),
  bug(
    'a move keeps the tag that it saw first',
    'move-keeps-tag',
    NOT_LINEARIZABLE,
    [
      'tree/update',
      'next.place(id, x, y); while (true) { current',
      'next.place(id, x, y); tries = 0; while (true) { current',
    ],
    ['tree/update', 'export const RETRY', 'let tries = 0; export const RETRY'],
    ['tree/update', 'next.takeFields(mode);', 'if (tries++ === 0) next.takeFields(mode);'],
  ),
  bug('a claim that lost returns the object', 'rival-claims', NOT_LINEARIZABLE, [
    'claim',
    'REPORTS)) found = nearest();',
    'REPORTS)) break;',
  ]),
  bug('a claim that lost gives up', 'rival-claims', NOT_LINEARIZABLE, [
    'claim',
    'REPORTS)) found = nearest();',
    'REPORTS)) found = undefined;',
  ]),
  // Small queries.
  bug('a query does not read the nodes again', 'range-over-split', NOT_LINEARIZABLE, [
    'tree/collect',
    'areUnchanged(nodes, nodeStates, nodeCount) &&',
    '',
  ]),
  bug('a search does not note a bucket that lacks its tag', 'tag-behind-search', NOT_LINEARIZABLE, [
    'tree/nearest',
    'bucketCount++; left',
    'left',
  ]),
  // Snapshots.
  bug('a snapshot lets a short move go on', 'short-move-or-snapshot', NOT_LINEARIZABLE, [
    'tree/snapshot',
    'if (child !== EMPTY) disturb(nodeOf(child));',
    '',
  ]),
  bug('a Change ignores the clock', 'snapshot-or-move', NOT_LINEARIZABLE, [
    'tree/change',
    '&& now() === readFloat(change + TIME)',
    '',
  ]),
  bug('a bucket is stamped but not logged', 'snapshot-or-merge', NOT_LINEARIZABLE, [
    'tree/logs',
    'thread >= 0 && live !== 0',
    'false',
  ]),
  bug('a merge does not preserve its buckets', 'snapshot-or-merge', NOT_LINEARIZABLE, [
    'tree/tidy',
    'preserve(buckets.get(i), time) !== NO_POOL',
    'false',
  ]),
  bug('a bucket that was read is taken from the log too', 'snapshot-or-merge', NOT_LINEARIZABLE, [
    'reading',
    'new Set(this.listed)',
    'new Set()',
  ]),
  bug('a snapshot does not help at a node', 'snapshot-or-empty', NOT_LINEARIZABLE, [
    'tree/snapshot',
    'if (isBusy(state)) help(record, state); for',
    'for',
  ]),
  bug('a closing snapshot ends the watch of another', 'two-snapshots', NOT_LINEARIZABLE, [
    'tree/logs',
    '!== at.CLOSED) return; // Race: a snapshot',
    '=== -5) return; // Race: a snapshot',
  ]),
  bug('a revoked snapshot goes on', 'snapshot-revoked', NOT_LINEARIZABLE, [
    'reading',
    "? 'done' : 'revoked';",
    "? 'done' : 'done';",
  ]),
  // Loads.
  bug('a lookup does not make a load fail', 'load-or-look', TABLE, ['tree/help', 'disturb(root());', '']),
  bug('a lookup trusts a load', 'load-or-add', /bucket is empty/, [
    'tree/help',
    'if (!isInTree(bucket)) { disturb',
    'if (false) { disturb',
  ]),
  bug('a load that fails keeps its id words', 'two-loads', /freed|lacks/, [
    'tree/load',
    'if (loadPair(idWord) !== childOf(record, LEAF)) continue;',
    'continue;',
  ]),
  // Fields.
  bug('a report writes the whole word', 'report-or-book', NOT_LINEARIZABLE, [
    'tree/entry',
    '(old & ~intAt(values, 2 * word)) |',
    '',
  ]),
  bug('a move checks its condition before it starts', 'late-report', NOT_LINEARIZABLE, [
    'spatial-index',
    'return this.updates.place(id, x, y, values, box.IF_PRESENT, terms);',
    'return (!options || this.compareAndSet(id, options.where, {})) && this.updates.place(id, x, y, values, box.IF_PRESENT);',
  ]),
  bug('deleteWhere trusts its query', 'sweep-or-report', NOT_LINEARIZABLE, [
    'spatial-index',
    'delete(id, terms, box.REPORTS)',
    'delete(id, NO_TERMS, box.REPORTS)',
  ]),
  bug('an exchange reads before it writes', 'rival-exchanges', NOT_LINEARIZABLE, [
    'spatial-index',
    'return this.updates.place(id, x, y, values, box.REPORTS) ? undefined : this.reported(id);',
    'const old = this.get(id); this.set(id, x, y, values); return old;',
  ]),
  // Names.
  bug('a name is linked wherever its gap now leads', 'one-name-twice', /not linearizable|no name|leaked/, [
    'names/list',
    'addParty(change, this.link, this.item, this.state, name);',
    'addParty(change, this.link, loadPair(this.link), secondWord & 15 ? -16 : secondWord, name);',
  ]),
  bug(
    'a name is unlinked from a neighbour that is going too',
    'names-side-by-side',
    /retired twice/,
    [
      'names/list',
      'addLeaver(change, this.item, this.after, this.afterState);',
      'addParty(change, this.item, this.after, this.afterState, this.after); retire(poolOf(this.item), this.item);',
    ],
    ['names/list', 'const ABOVE', "import { poolOf, retire } from '../../../core/arena/pool.ts';\nconst ABOVE"],
  ),
  bug(
    'a name is reused at once',
    'name-reused',
    /freed/,
    [
      'names/graves',
      'else retire(poolOf(record), record); } function',
      'else putBack(poolOf(record), record); } function',
    ],
    ['names/graves', '{ poolOf }', '{ poolOf, putBack }'],
  ),
  bug('a name that a snapshot needs is retired', 'name-in-snapshot', /freed|not linearizable/, [
    'names/graves',
    'if (isWatched()) {',
    'if (false) {',
  ]),
  bug('a name that has lost its race stays', 'one-name-twice', /leaked/, ['names/named', 'dropLoad(ownWords());', '']),
  // Deaths.
  bug("a dead thread's Change is left", 'one-id-twice', /still flagged|its size is/, [
    'tree/tree',
    'finishNoted(words);',
    '',
  ]),
  bug("a dead thread's load is left", 'load-or-look', /lacks|leaked|twice/, ['tree/tree', 'dropLoad(words); }', '}']),
  bug("a dead thread's load is dropped though it was published", 'load-or-look', /lacks|twice|freed/, [
    'tree/change',
    'succeeded && read(change + IS_LOAD) !== 0',
    'succeeded && words === ownWords()',
  ]),
  bug("a dead thread's snapshot is left", 'objects-snapshot', /still open/, [
    'tree/tree',
    'dropSnapshot(words); dropLoad',
    'dropLoad',
  ]),
];
