/**
 * The sources of structures whose hardest code runs only once they have grown. Each is sound, unless it is given the
 * name of one of its bugs.
 */

/** A plug-in: a B+tree with optimistic lock coupling. A node's version is odd while it is locked. Nothing is merged. */
export function bTree(bug = '') {
  const unless = (name, sound, broken = '') => (bug === name ? broken : sound);
  return `
const [RANGE, ROOT, TOP, CAP] = [0, 1, 2, 12];
const [COUNT, IS_LEAF, KEYS, CHILDREN, NODE] = [1, 2, 3, 3 + CAP, 4 + 2 * CAP];
export default {
  name: 'mine', operations: ['insert', 'remove', 'contain'], integerKeys: true,
  create({ range, keys }) {
    const w = new Int32Array(new SharedArrayBuffer(4 * NODE * (8 + Math.ceil(keys / 4))));
    w.set([range, NODE, 2 * NODE]);
    w[NODE + IS_LEAF] = 1;
    return w.buffer;
  },
  attach(buffer) {
    const w = new Int32Array(buffer);
    const range = w[RANGE];
    const stable = (node) => { for (;;) { const version = Atomics.load(w, node); if (version % 2 === 0) return version; } };
    const holds = (node, version) => Atomics.load(w, node) === version;
    const lock = (node, version) => Atomics.compareExchange(w, node, version, version + 1) === version;
    const unlock = (node, version) => Atomics.store(w, node, version + 2);
    const rank = (node, key) => { let i = 0; while (i < w[node + COUNT] && key >= w[node + KEYS + i]) i++; return i; };
    const put = (node, i, key, child) => {
      for (let j = w[node + COUNT]; j > i; j--) {
        w[node + KEYS + j] = w[node + KEYS + j - 1];
        if (child) w[node + CHILDREN + j + 1] = w[node + CHILDREN + j];
      }
      w[node + KEYS + i] = key;
      if (child) w[node + CHILDREN + i + 1] = child;
      w[node + COUNT]++;
    };
    function split(parent, parentVersion, node, version) {
      if (parent && !lock(parent, parentVersion)) return;
      if (!lock(node, version)) return parent && unlock(parent, parentVersion);
      const right = Atomics.add(w, TOP, NODE);
      const isLeaf = w[node + IS_LEAF];
      const [middle, first] = [w[node + KEYS + CAP / 2], CAP / 2 + 1 - isLeaf];
      for (let i = first; i < CAP; i++) w[right + KEYS + i - first] = w[node + KEYS + i];
      if (!isLeaf) for (let i = first; i <= CAP; i++) w[right + CHILDREN + i - first] = w[node + CHILDREN + i];
      [w[right + COUNT], w[right + IS_LEAF], w[node + COUNT]] = [CAP - first, isLeaf, CAP / 2];
      if (parent) put(parent, rank(parent, middle), middle, right);
      else {
        const root = Atomics.add(w, TOP, NODE);
        w[root + CHILDREN] = node;
        ${unless('root', '', 'if (!isLeaf) Atomics.store(w, ROOT, root);')}
        put(root, 0, middle, right);
        Atomics.store(w, ROOT, root);
      }
      ${unless('version', 'unlock(node, version);', 'unlock(node, isLeaf ? version : version - 2);')}
      if (parent) unlock(parent, parentVersion);
    }
    function leafOf(key, splits) {
      again: for (;;) {
        let [parent, parentVersion, node] = [0, 0, Atomics.load(w, ROOT)];
        let version = stable(node);
        ${unless('stale root', 'if (Atomics.load(w, ROOT) !== node) continue;')}
        for (;;) {
          if (splits && w[node + COUNT] === CAP) { split(parent, parentVersion, node, version); continue again; }
          if (w[node + IS_LEAF]) return [node, version];
          const child = w[node + CHILDREN + rank(node, key)];
          if (!holds(node, version)) continue again;
          const childVersion = stable(child);
          if (${unless('coupling', '', 'w[child + IS_LEAF] && ')}!holds(node, version)) continue again;
          [parent, parentVersion, node, version] = [node, version, child, childVersion];
        }
      }
    }
    /** Makes the key present or absent, or leaves it. Returns whether it was present. */
    function visit(key, wanted) {
      for (;;) {
        const [leaf, version] = leafOf(key, wanted);
        const i = rank(leaf, key);
        const has = i > 0 && w[leaf + KEYS + i - 1] === key;
        if (has === (wanted ?? has)) {
          if (holds(leaf, version)) return has;
        } else if (lock(leaf, version)) {
          if (wanted) put(leaf, i, key, 0);
          else for (let j = i, count = w[leaf + COUNT]--; j < count; j++) w[leaf + KEYS + j - 1] = w[leaf + KEYS + j];
          unlock(leaf, version);
          return has;
        }
      }
    }
    return {
      insert: (x, y) => !visit(x * range + y, true),
      remove: (x, y) => visit(x * range + y, false),
      contains: (x, y) => visit(x * range + y, undefined),
    };
  },
};`;
}

/**
 * A kit file: a lock-free hash map whose buckets never change. The table doubles when a bucket is full. Each new bucket
 * is then made from the old one, which is first frozen by its lowest bit.
 */
export function hashMap(bug = '') {
  const unless = (name, sound, broken = '') => (bug === name ? broken : sound);
  return `import {
  abandon, allocate, cas, commit, defineStructure, load, NO_VALUE, read, retire, SETTINGS_AT, SHARED_AT, setting, store, table,
  times, write,
} from 'quadboost/kit';

const CAP = 7;
const FIRST_SIZE = 32;
const SIZE = SHARED_AT;
let slot: i32 = 0;

function keyOf(x: i32, y: i32): i32 { return times(x, setting(SETTINGS_AT)) + y; }
function placeOf(key: i32, size: i32): i32 { return table() + size + (key & (size - 1)); }

function indexIn(bucket: Ref, key: i32): i32 {
  for (let i = 1; i <= read(bucket); i++) if (read(bucket + 2 * i) === key) return i;
  return 0;
}

function append(bucket: Ref, key: i32, value: i32): void {
  const count = read(bucket) + 1;
  write(bucket, count);
  write(bucket + 2 * count, key);
  write(bucket + 2 * count + 1, value);
}

/** A copy with only the keys that belong at a place, but for one. */
function copyOf(bucket: Ref, place: i32, size: i32, skipped: i32): Ref {
  const copy = allocate(0);
  write(copy, 0);
  for (let i = 1; i <= read(bucket); i++)
    if (i !== skipped && placeOf(read(bucket + 2 * i), size) === place) append(copy, read(bucket + 2 * i), read(bucket + 2 * i + 1));
  return copy;
}

function migrate(place: i32, size: i32): void {
  const old = placeOf(place - table(), size >> 1);
  let word = load(old);
  ${unless('freeze', 'while ((word & 1) === 0 && !cas(old, word, word | 1)) word = load(old);', 'cas(old, word, word | 1);')}
  const copy = copyOf(word & ~1, place, size, 0);
  ${unless('migrate', 'if (cas(place, 0, copy)) commit();\n  else abandon();', 'store(place, copy);\n  commit();')}
}

function grow(size: i32): void {
  for (let i = 0; i < size${unless('finish', '', ' && i < 2048')}; i++) if (load(placeOf(i, size)) === 0) migrate(placeOf(i, size), size);
  ${unless('size', 'cas(SIZE, size, 2 * size);', 'store(SIZE, 2 * size);')}
}

/** Leaves the bucket's place in \`slot\`. */
function bucketOf(key: i32): Ref {
  while (true) {
    const size = load(SIZE);
    slot = placeOf(key, size);
    const word = load(slot);
    if (word === 0) migrate(slot, size);
    else if ((word & 1) === 0) return word;
  }
}

function sizeOf(place: i32): i32 {
  let size = FIRST_SIZE;
  while (2 * size <= place - table()) size *= 2;
  return size;
}

function replace(bucket: Ref, copy: Ref): boolean {
  if (!cas(slot, bucket, copy)) {
    abandon();
    return false;
  }
  commit();
  retire(0, bucket);
  return true;
}

export function contain(x: i32, y: i32): boolean { return indexIn(bucketOf(keyOf(x, y)), keyOf(x, y)) !== 0; }

export function get(x: i32, y: i32): f64 {
  const bucket = bucketOf(keyOf(x, y));
  const i = indexIn(bucket, keyOf(x, y));
  if (i === 0) return NO_VALUE;
  return read(bucket + 2 * i + 1);
}

export function insert(x: i32, y: i32, value: i32): boolean {
  while (true) {
    const bucket = bucketOf(keyOf(x, y));
    if (indexIn(bucket, keyOf(x, y)) !== 0) return false;
    if (read(bucket) === CAP) {
      grow(sizeOf(slot));
      continue;
    }
    const copy = copyOf(bucket, slot, sizeOf(slot), 0);
    append(copy, keyOf(x, y), value);
    if (replace(bucket, copy)) return true;
  }
}

export function remove(x: i32, y: i32): boolean {
  while (true) {
    const bucket = bucketOf(keyOf(x, y));
    const i = indexIn(bucket, keyOf(x, y));
    if (i === 0) return false;
    if (replace(bucket, copyOf(bucket, slot, sizeOf(slot), i))) return true;
  }
}

export default defineStructure({
  name: 'mine',
  operations: ['insert', 'remove', 'contain'],
  integerKeys: true,
  pools: ({ range }) => [{ words: 2 + 2 * CAP, live: range * range + 2 * FIRST_SIZE, churn: 1 }],
  tableWords: ({ range }) => range * range + 2 * FIRST_SIZE,
  build({ range }) {
    write(SETTINGS_AT, range);
    write(SIZE, FIRST_SIZE);
    for (let i = 0; i < FIRST_SIZE; i++) {
      write(placeOf(i, FIRST_SIZE), allocate(0));
      write(read(placeOf(i, FIRST_SIZE)), 0);
    }
    commit();
    return 0;
  },
  inspect(visit) {
    const [size, range] = [read(SIZE), setting(SETTINGS_AT)];
    for (let place = 0; place < size; place++) {
      const bucket = (read(placeOf(place, size)) || read(placeOf(place, size >> 1))) & ~1;
      for (let i = 1; i <= read(bucket); i++) {
        const key = read(bucket + 2 * i);
        if ((key & (size - 1)) === place) visit(Math.floor(key / range), key % range, read(bucket + 2 * i + 1));
      }
    }
    // Frozen buckets are kept for good.
    let records = 0;
    for (let place = FIRST_SIZE; place < 2 * size; place++) if (read(table() + place) !== 0) records++;
    return { nodes: records, records: [records] };
  },
});`;
}
