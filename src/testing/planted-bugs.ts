/** Bugs to plant in the structures' source, each of which `verify` must catch. */

const NOT_LINEARIZABLE = /not linearizable/;
const STUCK = /cannot finish/;
const FREED = /freed record was touched|freed while another thread/;
const STALE_WRITE = /by a write of an ejected thread|an ejected thread expects a freed record/;
const WRONG_SIZE = /its size is/;
const LEAKED = /leaked/;
const RETIRED_TWICE = /retired twice/;

const quadboost = 'quadtree/quadboost.ts';
const move = 'quadtree/move.ts';
const objects = 'SpatialIndex';
const freeze = 'quadtree/qc-freeze.ts';
const hazards = 'core/arena/hazards.ts';
const area = 'library/handles/thread-area.ts';
const substitute = 'shared/substitute.ts';

/**
 * A name, a structure, the expected kind of finding, and the patches of one fault: a file, a text in it, and its
 * replacement. Where the search would take long to reach the scenario that catches a bug, that is named, and the other
 * fixed ones are left out.
 */
export const BUGS = [
  // The printed pseudocode's own.
  [
    'helpMove compares the old leaf with itself',
    'qb-o',
    /outside its quadrant/,
    [move, 'const newSlot = read(move + NEW_SLOT)', 'const newSlot = read(move + OLD_SLOT)'],
    [move, 'read(move + NEW_TERMINAL), read', 'oldLeaf, read'],
  ],
  [
    'helpMove never releases its first flag',
    'qb-s',
    STUCK,
    [move, '  helpFlag(first, op,', '  if (first === second) helpFlag(first, op,'],
  ],
  [
    'a move empties the old slot before it adds the new key',
    'qb-o in move-is-atomic',
    NOT_LINEARIZABLE,
    [
      move,
      '    helpReplace(newSlot,',
      '    if (oldSlot !== newSlot) helpReplace(oldSlot, oldLeaf, read(move + OLD_EMPTY));\n helpReplace(newSlot,',
    ],
  ],
  [
    'only the remove side of a failed move is repaired',
    'qb-o in move-one-terminal',
    STUCK,
    [quadboost, 'this.repair(from) && this.repair(to)', '(first = false, this.repair(from))'],
    [quadboost, '|| !readOp(to, this.keepsPath)', '|| (first && !readOp(to, this.keepsPath))'],
    [quadboost, 'let possible =', 'first = true;\n let possible ='],
    [quadboost, 'export abstract class', 'let first = true;\n export abstract class'],
  ],
  ['a moved leaf counts as present', 'qb-o in move-is-atomic', NOT_LINEARIZABLE, [move, ' && !moved(terminal)', '']],
  [
    'the owner of a move trusts its own flag, not allFlag',
    'qb-d in move-is-atomic',
    RETIRED_TWICE,
    [move, 'doCas || load(nodeOf(oldLeaf) + LEAF_MOVE) === op', 'doCas'],
  ],
  [
    'one parent is flagged though two searches read different ops',
    'qb-o in move-ancestor-compressed',
    RETIRED_TWICE,
    [
      quadboost,
      ' || (oneParent && from.op !== to.op)) return false;',
      ') return false; if (oneParent) from.op = to.op;',
    ],
  ],
  [
    'compress reads the children before the op',
    'qb-o',
    LEAKED,
    [
      'quadtree/compress.ts',
      '  const nodeOp = load(node + OP);\n  if (!check(node) ||',
      '  const empty = check(node);\n const nodeOp = load(node + OP);\n if (!empty ||',
    ],
  ],
  [
    'a terminal is read before its op',
    'qb-s',
    LEAKED,
    [quadboost, 'after the op. if (load(slot) !== terminal)', 'after the op.\n if (false)'],
  ],
  ['a Clean word recurs', 'qb-d', FREED, ['shared/words.ts', '(clean + 16) | 0', 'clean']],
  [
    'an Empty recurs',
    'qb-o',
    FREED,
    [
      substitute,
      'helpReplace(slot, oldChild, newNode);',
      'helpReplace(slot, oldChild, isEmpty(newNode) ? 0 : newNode);',
    ],
  ],
  [
    'qb-f compresses',
    'qb-f in move-beside-remove',
    /still flagged/,
    ['quadtree/qb-f.ts', 'compress(): void {}', 'compress(): void { compressNode(from.parent, from.grandparent); }'],
    [
      'quadtree/qb-f.ts',
      'import { findApart',
      "import { compressNode } from './compress.ts';\nimport { from } from './find.ts';\nimport { findApart",
    ],
  ],
  // Helping and reclamation.
  ['an update does not help', 'qb-o', STUCK, [quadboost, '    help(search.parent, op);\n', '']],
  [
    'a helper links a compressed node again',
    'qb-o in compress-before-unflag',
    /still flagged/,
    [substitute, 'compressed ? current : newNode', 'newNode'],
  ],
  [
    'a helper does not look at the flag again',
    'qb-d',
    FREED,
    [substitute, 'if (load(parent + OP) !== op) return;', ''],
  ],
  ['a leaf is freed without waiting', 'qc', FREED, ['quadtree/qc.ts', ', retire }', ', recycle as retire }']],
  [
    'records are reused after two epochs',
    'qb-o in stale-helper',
    FREED,
    ['core/arena/limbo.ts', 'GRACE_EPOCHS = 3', 'GRACE_EPOCHS = 2'],
  ],
  [
    'a move that backs out frees its descriptor at once',
    'qb-o in stale-helper',
    FREED,
    [quadboost, 'backOut()', 'abandon()'],
  ],
  ['a compressed node leaks', 'qb-s', LEAKED, ['quadtree/compress.ts', '  retire(INTERNAL_POOL, node);\n', '']],
  [
    'a leaf is retired twice',
    'qb-f',
    RETIRED_TWICE,
    ['quadtree/replace-parent.ts', 'retire(INTERNAL_POOL,', 'retire(1, from.terminal >>> 3);\n retire(INTERNAL_POOL,'],
  ],
  [
    'a home is claimed without a CAS',
    'qc',
    /still in use/,
    ['core/arena/homes.ts', '!cas(home + state, 0, 1)', '(cas(home + state, 0, 1), false)'],
  ],
  [
    'a move is a remove and then an insert',
    'qb-d in move-is-atomic',
    NOT_LINEARIZABLE,
    [
      quadboost,
      '    let possible =',
      '    if (!contain(oldX, oldY)) return false;\n const value = storedValue(from.terminal);\n return !contain(newX, newY) && this.remove(oldX, oldY) && this.insert(newX, newY, value);\n let possible =',
    ],
  ],
  // Queries.
  [
    'a query does not check its ops again',
    'qb-o in range-over-move',
    NOT_LINEARIZABLE,
    ['queries/pass.ts', 'i < this.seenLength', 'i < 0'],
  ],
  [
    'updates do not help a query',
    'qb-o',
    /starves/,
    ['queries/requests.ts', 'if ((ticket & 1) === 0) continue;', 'continue;'],
  ],
  [
    'a ticket recurs',
    'qb-o in query-asks-twice',
    NOT_LINEARIZABLE,
    ['queries/requests.ts', '(read(request + REQUEST_TICKET) + 2) | 1', '1'],
  ],
  // The baselines.
  [
    'a prune does not mark the parent',
    'kary in prune',
    LEAKED,
    ['shared/prune.ts', 'const marked = helpFlag(', 'const marked = true || helpFlag('],
  ],
  [
    'a remove does not help the grandparent',
    'kary in prune-nested',
    STUCK,
    ['kary/kary.ts', '    helpAt(place.grandparent);\n', ''],
  ],
  [
    'a clean forgets the tombed key',
    'ctrie',
    LEAKED,
    ['ctrie/ctrie.ts', 'write(copy + i, below)', 'write(copy + i, ABSENT)'],
  ],
  [
    'a search restarts at a tomb without cleaning',
    'ctrie',
    STUCK,
    ['ctrie/ctrie.ts', 'clean(hash, level - 1, load(path.get(level - 1)), EVERY_BRANCH);', ''],
  ],
  [
    'an insert reuses the node that it displaces',
    'patricia',
    FREED,
    [
      'patricia/patricia.ts',
      'join(copyOf(to.terminal), leaf)',
      'join(isInternal(to.terminal) ? copyOf(to.terminal) : to.terminal, leaf)',
    ],
    [
      'patricia/patricia.ts',
      '  retire(LEAF_POOL, nodeOf(at.terminal));',
      '  if (at === from) retire(LEAF_POOL, nodeOf(at.terminal));',
    ],
  ],
  [
    'a replace does not mark its leaf',
    'patricia in replace-far',
    NOT_LINEARIZABLE,
    [
      'patricia/flag.ts',
      'write(this.flag + MARK, markedLeaf + LEAF_MARK);',
      'write(this.flag + FLAG_WORDS - 1, 0);\n write(this.flag + MARK, this.flag + FLAG_WORDS - 1);',
    ],
  ],
  // qc-freeze.
  [
    'a node is swapped without being frozen',
    'qc-freeze',
    /not linearizable|leaked/,
    [freeze, 'word & FROZEN || cas(slot, word, word | FROZEN)', 'true'],
  ],
  [
    'a frozen node always becomes an Empty',
    'qc-freeze in freeze-slipped-in',
    /not linearizable|leaked/,
    [freeze, 'const empty = isEmpty(', 'const empty = isEmpty(0 & ('],
    [freeze, 'freeze(slots + 3));', 'freeze(slots + 3)));'],
  ],
  [
    'an update expects a frozen word',
    'qc-freeze in freeze-slipped-in',
    /not linearizable|leaked|freed/,
    [freeze, '(terminal & FROZEN) === 0', 'true'],
  ],
  ['an update waits for the thread that freezes', 'qc-freeze', STUCK, [freeze, 'clearWay(search, true);', '']],
  [
    'a node under a frozen parent is left frozen',
    'qc-freeze in freeze-two-levels',
    /still frozen/,
    [
      freeze,
      'if (!swapOut(from.parent, slot, false)) clearWay(from, false);',
      'if (!swapOut(from.parent, slot, false)) return;',
    ],
  ],
  [
    'an Empty has no count',
    'qc-freeze in late-move-helper',
    /not linearizable|freed|leaked|twice/,
    [freeze, 'nextClean(terminal | CLEAN)', 'CLEAN'],
  ],
  [
    'a Move leaves its second slot first',
    'qc-freeze in move-is-atomic',
    /not linearizable|freed|leaked|twice/,
    [
      freeze,
      'leave(word, FIRST, NEW); leave(word, SECOND, NEW);',
      'leave(word, SECOND, NEW); leave(word, FIRST, NEW);',
    ],
  ],
  [
    'a helper does not say that a Move succeeded',
    'qc-freeze in move-is-atomic',
    /not linearizable|freed|leaked|twice/,
    [freeze, 'if (helping) store(', 'if (false) store('],
  ],
  [
    'a lookup takes a Move for an Empty',
    'qc-freeze in move-is-atomic',
    NOT_LINEARIZABLE,
    [freeze, 'return inTree(locate(from, x, y), x, y);', 'return inTree(findKey(from, x, y, false), x, y);'],
  ],
  [
    'a Move takes its slots in any order',
    'qc-freeze in moves-cross',
    STUCK,
    [freeze, '((to.slot - from.slot) >> 31) & SECOND', '0'],
  ],
  // The library's own.
  [
    'tidying stops after one node',
    'qb-o in tidy-chain',
    /holds nothing/,
    ['quadtree/updates.ts', 'if (setting(LIBRARY_AT) !== 0 && removed) tidy();', ''],
  ],
  // Ejection.
  [
    'limbo ignores the hazards',
    'qb-o',
    STALE_WRITE,
    ['core/arena/limbo.ts', 'ejects ? moveHeldAside(region, top) : top', 'top'],
  ],
  [
    'hold does not confirm the pin',
    'qb-o',
    STALE_WRITE,
    [hazards, 'write(list + 6, g); confirmPin();', ''],
    [hazards, 'checkPin(); const list', 'const list'],
  ],
  [
    'a Substitute does not hold its parent',
    'qb-o in compress-or-insert',
    STALE_WRITE,
    [quadboost, 'hold(parent, nodeOf(terminal),', 'hold(0, nodeOf(terminal),'],
  ],
  [
    'a helper of a Move holds nothing',
    'qb-o in ejected-owner',
    /freed record/,
    [quadboost, 'holdMove(op); helpMove(op);', 'helpMove(op);'],
  ],
  [
    'a Move does not hold its old leaf',
    'qb-o in ejected-helper',
    /freed record/,
    [move, 'nodeOf(read(move + OLD_LEAF)));', '0);'],
  ],
  [
    'a Prune does not hold its upper node',
    'qb-f in compress-chain',
    STALE_WRITE,
    ['shared/prune.ts', 'hold(descriptor, upper, lower);', 'hold(descriptor, lower);'],
  ],
  [
    'the hazards lapse as soon as their thread wakes',
    'qb-o in ejected-owner',
    FREED,
    ['core/arena/epochs.ts', 'if (announced & at.EJECTED) keepHazards(area);', ''],
  ],
  [
    'a result is not confirmed',
    'qb-o in split-and-remove',
    /returned what it had read/,
    ['core/arena/attempt.ts', 'confirmPin(); outcome', 'outcome'],
  ],
  [
    'an ejected thread leaves its tidying undone',
    'qb-o in ejected-tidier',
    /holds nothing/,
    ['core/arena/retry.ts', 'if (failure === EJECTION) (arena', 'if (false) (arena'],
  ],
  [
    'a stack of bags does not count its pops',
    'qb-o in ejected-in-allocator',
    /leaked|twice/,
    ['core/arena/bags.ts', '(pops + 1) | 0', 'pops'],
  ],
  [
    'a sleeper takes a young bag for an old one',
    'qb-o in ejected-in-limbo',
    /too early/,
    ['core/arena/limbo.ts', 'if (!hasWaited(epoch)) {', 'if (false) {'],
  ],
  // Deaths.
  [
    'a helper leaves no witness',
    'qb-o in rival-removes',
    WRONG_SIZE,
    ['quadtree/counted.ts', 'store(descriptor + HELPED, 1);', ''],
  ],
  [
    "a dead thread's flags stay up",
    'qb-o',
    /still flagged|its size is/,
    ['library/handles/recovery.ts', 'code.sweep?.();', ''],
  ],
  [
    'lost records stay lost',
    `${objects} in one-id-twice`,
    LEAKED,
    ['core/arena/leaks.ts', 'for (const record of records) retire(region >> 1, record);', ''],
  ],
  [
    'an area is claimed by a load and a store',
    `${objects} in handles`,
    /lost its area|handle is lost/,
    [
      area,
      'if (handOver(thread, FREE, holder))',
      'if (load(areaOf(thread) + HOLDER) === 0 && add(areaOf(thread) + HOLDER, holder.worker - load(areaOf(thread) + HOLDER)) !== 0.5)',
    ],
  ],
  [
    'a spare area is never given back',
    `${objects} in handles`,
    /handle is lost/,
    ['library/handles/recovery.ts', 'first.vacate();', ''],
  ],
  [
    'a spare area is given back before it has done its work',
    `${objects} in one-id-twice`,
    /leaked|lost its area|handle is lost/,
    [
      'library/handles/recovery.ts',
      'const arena = arenaOf(first.thread);',
      'const arena = arenaOf(first.thread); first.vacate();',
    ],
  ],
  [
    'a thread that finds no free area takes one from a live thread',
    `${objects} in handles`,
    /lost its area|handle is lost/,
    ['library/handles/recovery.ts', '.filter(hasEnded))', '.filter(({ worker }) => worker !== holder.worker))'],
  ],
  [
    'a slow release frees the area of a new thread',
    `${objects} in handles`,
    /lost its area|handle is lost/,
    [
      area,
      'handOver(dead.thread, dead, this.holder)',
      'handOver(dead.thread, { worker: load(areaOf(dead.thread) + HOLDER), owner: 0 }, this.holder)',
    ],
  ],
];
