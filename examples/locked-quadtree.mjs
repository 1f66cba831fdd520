/**
 * An example plug-in: a sequential quadtree under one lock.
 *
 *   quadboost bench  --structures qb-o,./examples/locked-quadtree.mjs
 *   quadboost verify --structures ./examples/locked-quadtree.mjs
 *
 * Invariants: only the lock's holder touches the tree. Every branch but the root has at least two keys below it.
 * Linearization: anywhere within the critical section.
 * Retirement: none is needed. No other thread can be reading a node, so it is reused at once.
 */

// The buffer's header, in 32-bit words. The lock has a cache line to itself.
const LOCK = 0;
const FREE_LIST = 32;
const FRESH = 33;
const RANGE = 34;
const ROOT = 36;

const UNLOCKED = 0;
const LOCKED = 1;
/** Locked, and with the waiters' bit. */
const CONTENDED = 3;
const SPINS = 100;

// A branch is four children: 0 for none, the index of a branch, or minus the index of a leaf. A leaf is x, y and a
// value.
const NODE_WORDS = 6;
const VALUE = 4;

class LockedQuadtree {
  constructor(buffer) {
    this.words = new Int32Array(buffer);
    this.floats = new Float64Array(buffer);
    this.side = this.floats[RANGE / 2];
    /** The slots that the last search went through. Halving can take this many levels to part two doubles. */
    this.path = new Int32Array(2200);
    this.depth = 0;
  }

  insert(x, y, value) {
    this.lock();
    try {
      return this.add(x, y, value);
    } finally {
      this.unlock();
    }
  }

  remove(x, y) {
    this.lock();
    const found = this.find(x, y) !== 0;
    if (found) this.unlink();
    this.unlock();
    return found;
  }

  contains(x, y) {
    this.lock();
    const found = this.find(x, y) !== 0;
    this.unlock();
    return found;
  }

  move(oldX, oldY, newX, newY) {
    this.lock();
    try {
      const leaf = this.find(oldX, oldY);
      if (leaf === 0 || !this.add(newX, newY, this.words[leaf + VALUE])) return false;
      this.find(oldX, oldY);
      this.unlink();
      return true;
    } finally {
      this.unlock();
    }
  }

  range(minX, minY, maxX, maxY) {
    const { words, floats } = this;
    const points = [];
    const visit = (node, lowX, lowY, highX, highY) => {
      if (node === 0 || lowX > maxX || lowY > maxY || highX < minX || highY < minY) return;
      if (node < 0) {
        const x = floats[-node / 2];
        const y = floats[-node / 2 + 1];
        if (x >= minX && x <= maxX && y >= minY && y <= maxY) points.push({ x, y, value: words[VALUE - node] });
        return;
      }
      const midX = (lowX + highX) / 2;
      const midY = (lowY + highY) / 2;
      visit(words[node], lowX, lowY, midX, midY);
      visit(words[node + 1], midX, lowY, highX, midY);
      visit(words[node + 2], lowX, midY, midX, highY);
      visit(words[node + 3], midX, midY, highX, highY);
    };
    this.lock();
    visit(ROOT, 0, 0, this.side, this.side);
    this.unlock();
    return points;
  }

  /** Spins for a moment, and then sleeps. */
  lock() {
    const { words } = this;
    for (let spin = 0; spin < SPINS; spin++) {
      // Race: another thread takes the lock first. The loser tries again.
      if (words[LOCK] === UNLOCKED && Atomics.compareExchange(words, LOCK, UNLOCKED, LOCKED) === UNLOCKED) return;
    }
    // Race: others wait too. Each sets the waiters' bit, so that whoever unlocks wakes the next.
    while (Atomics.or(words, LOCK, CONTENDED) !== UNLOCKED) Atomics.wait(words, LOCK, CONTENDED);
  }

  unlock() {
    if (Atomics.and(this.words, LOCK, UNLOCKED) === CONTENDED) Atomics.notify(this.words, LOCK, 1);
  }

  /** Returns the key's leaf, or 0. It leaves the way there in `path`. */
  find(x, y) {
    const { words, floats, path } = this;
    let lowX = 0;
    let lowY = 0;
    let half = this.side;
    let node = ROOT;
    let depth = -1;
    while (node > 0) {
      half /= 2;
      const right = +(x >= lowX + half);
      const up = +(y >= lowY + half);
      lowX += right * half;
      lowY += up * half;
      path[++depth] = node + right + 2 * up;
      node = words[path[depth]];
    }
    this.depth = depth;
    return node < 0 && floats[-node >> 1] === x && floats[(-node >> 1) + 1] === y ? -node : 0;
  }

  add(x, y, value) {
    const { words, floats, path } = this;
    if (this.find(x, y) !== 0) return false;
    // While another leaf is in the way, push it one level down.
    for (let other = words[path[this.depth]]; other !== 0; other = words[path[this.depth]]) {
      words[path[this.depth]] = this.allocate();
      this.find(floats[-other >> 1], floats[(-other >> 1) + 1]);
      words[path[this.depth]] = other;
      this.find(x, y);
    }
    const leaf = this.allocate();
    floats[leaf >> 1] = x;
    floats[(leaf >> 1) + 1] = y;
    words[leaf + VALUE] = value;
    words[path[this.depth]] = -leaf;
    return true;
  }

  /** Takes out the leaf that `find` found, and lifts a leaf that is left alone. */
  unlink() {
    const { words, path } = this;
    this.free(-words[path[this.depth]]);
    words[path[this.depth]] = 0;
    for (let depth = this.depth - 1; depth >= 0; depth--) {
      const branch = words[path[depth]];
      let only = 0;
      for (let slot = branch; slot < branch + 4; slot++) {
        if (words[slot] > 0 || (words[slot] < 0 && only !== 0)) return;
        only ||= words[slot];
      }
      words[path[depth]] = only;
      this.free(branch);
    }
  }

  allocate() {
    const { words } = this;
    const node = words[FREE_LIST] || words[FRESH];
    if (node + NODE_WORDS > words.length) throw new Error('the locked quadtree is full');
    if (node === words[FRESH]) words[FRESH] += NODE_WORDS;
    else words[FREE_LIST] = words[node];
    for (let i = 0; i < 4; i++) words[node + i] = 0;
    return node;
  }

  free(node) {
    this.words[node] = this.words[FREE_LIST];
    this.words[FREE_LIST] = node;
  }
}

export default {
  name: 'locked',
  operations: ['insert', 'remove', 'move', 'contain', 'range'],

  create({ range, keys }) {
    // Clustered keys need chains of branches.
    const nodes = 4 * keys + 32 * Math.min(keys, 4096) + 2200;
    const buffer = new SharedArrayBuffer(4 * (ROOT + NODE_WORDS * nodes));
    // With a power of two for the side, halving is exact.
    new Float64Array(buffer)[RANGE / 2] = 2 ** (Math.floor(Math.log2(range)) + 1);
    new Int32Array(buffer)[FRESH] = ROOT + NODE_WORDS;
    return buffer;
  },

  attach(buffer) {
    return new LockedQuadtree(buffer);
  },
};
