/**
 * Plug-ins of several designs, as source text. Each is sound, and `fault` plants one bug in it. Under locks they use
 * plain accesses, as real ones do.
 */

const plugin = ({ words, attach, lockFree = false }) => `
export default {
  name: 'mine',
  operations: ['insert', 'remove', 'contain'],
  integerKeys: true,
  lockFree: ${lockFree},
  create: ({ range, keys }) => new SharedArrayBuffer(4 * (${words})),
  attach(buffer, thread) {
    const words = new Int32Array(buffer);
    const keyOf = (x, y) => 1 + x * 4096 + y;
    const hash = (key, size) => (Math.imul(key, 0x9e3779b1) >>> 8) % size;
    ${attach}
  },
};`;

/** Buckets of chained nodes, each bucket under a lock that sleeps. */
export const chains = (fault = '') =>
  plugin({
    words: '4 + 4 * keys',
    attach: `
    const count = (words.length - 4) / 4;
    const lock = (at) => {
      ${fault === 'lock' ? 'while (Atomics.load(words, at) !== 0) Atomics.wait(words, at, 1); Atomics.store(words, at, 1);' : 'while (Atomics.compareExchange(words, at, 0, 1) !== 0) Atomics.wait(words, at, 1);'}
    };
    const unlock = (at) => {
      ${fault === 'wake' ? 'Atomics.notify(words, at); Atomics.store(words, at, 0);' : 'Atomics.store(words, at, 0); Atomics.notify(words, at, 1);'}
    };
    const locked = (at, work) => { lock(at); try { return work(); } finally { unlock(at); } };
    const inBucket = (work) => (x, y) => {
      const key = keyOf(x, y);
      const bucket = 4 + 2 * hash(key, count);
      return locked(bucket, () => {
        let link = bucket + 1;
        while (words[link] !== 0 && words[words[link]] !== key) link = words[link] + 1;
        return work(key, link, bucket + 1);
      });
    };
    return {
      contains: inBucket((key, link) => words[link] !== 0),
      insert: inBucket((key, link) => {
        if (words[link] !== 0) return false;
        const node = locked(0, () => {
          const free = words[1];
          if (free === 0) return 4 + 2 * count + 2 * words[2]++;
          words[1] = words[free + 1];
          return free;
        });
        words[node] = key;
        words[node + 1] = 0;
        words[link] = node;
        return true;
      }),
      remove: inBucket((key, link, head) => {
        if (words[link] === 0) return false;
        const from = ${fault === 'remove' ? 'head' : 'link'};
        const node = words[from];
        words[from] = words[node + 1];
        locked(0, () => { words[node + 1] = words[1]; words[1] = node; });
        return true;
      }),
    };`,
  });

/** Lock-free linear probing. A key keeps its slot for good, and a second word says whether it is present. */
export const openAddressing = (fault = '') =>
  plugin({
    lockFree: true,
    words: '2 * (keys + (keys >> 1) + 1)',
    attach: `
    const size = words.length / 2;
    const slotOf = (x, y, claim) => {
      const key = keyOf(x, y);
      for (let slot = hash(key, size); ; slot = (slot + 1) % size) {
        let owner = Atomics.load(words, 2 * slot);
        if (owner === 0 && !claim) return -1;
        if (owner === 0) ${fault === 'claim' ? 'owner = Atomics.store(words, 2 * slot, key)' : 'owner = Atomics.compareExchange(words, 2 * slot, 0, key) || key'};
        if (owner === key) return 2 * slot + 1;
      }
    };
    return {
      insert: (x, y) => Atomics.exchange(words, slotOf(x, y, true), 1) === 0,
      remove(x, y) { const at = slotOf(x, y); return at >= 0 && Atomics.exchange(words, at, 0) === 1; },
      contains(x, y) { const at = slotOf(x, y); return at >= 0 && Atomics.load(words, at) === 1; },
    };`,
  });

/** Each bucket is an array under a seqlock. A removal moves the last key into the gap. */
export const seqlock = (fault = '') =>
  plugin({
    words: '34 * Math.ceil(keys / 4)',
    attach: `
    const bucketOf = (key) => 34 * hash(key, words.length / 34);
    const find = (bucket, key) => {
      for (let i = 0; i < words[bucket + 1]; i++) if (words[bucket + 2 + i] === key) return bucket + 2 + i;
      return 0;
    };
    const writing = (work) => (x, y) => {
      const key = keyOf(x, y);
      const bucket = bucketOf(key);
      for (;;) {
        const version = Atomics.load(words, bucket) & ~1;
        if (Atomics.compareExchange(words, bucket, version, version + 1) === version) break;
      }
      const result = work(bucket, key, find(bucket, key));
      Atomics.add(words, bucket, 1);
      return result;
    };
    return {
      insert: writing((bucket, key, at) => at === 0 && (words[bucket + 2 + words[bucket + 1]++] = key) > 0),
      remove: writing((bucket, key, at) => at !== 0 && (words[at] = words[bucket + 2 + --words[bucket + 1]]) > 0),
      contains(x, y) {
        const key = keyOf(x, y);
        const bucket = bucketOf(key);
        for (;;) {
          const version = Atomics.load(words, bucket);
          const found = find(bucket, key) !== 0;
          if (version % 2 === 0${fault === 'check' ? '' : ' && Atomics.load(words, bucket) === version'}) return found;
        }
      },
    };`,
  });

/** Nodes are never reused, which is enough for a short run. */
const NO_REUSE = `
    const allocate = () => 1024 + Atomics.add(words, 0, 2);
    const retire = () => {};
    const pinned = (work) => work;`;

/** A node is reused two epochs after it was unlinked. Each thread tries to advance the epoch once in 32 calls. */
const epochs = (heedsPins) => `
    const [EPOCH, PINS, THREADS] = [600, 608, 16];
    const limbo = [];
    let calls = 0;
    const allocate = () =>
      limbo.length > 0 && limbo[0].epoch + 2 <= Atomics.load(words, EPOCH) ? limbo.shift().node : 1024 + Atomics.add(words, 0, 2);
    const retire = (node) => limbo.push({ node, epoch: Atomics.load(words, EPOCH) });
    const advance = () => {
      const epoch = Atomics.load(words, EPOCH);
      for (let other = 0; other < ${heedsPins ? 'THREADS' : 0}; other++) {
        const pin = Atomics.load(words, PINS + other);
        if (pin !== 0 && pin !== epoch + 1) return;
      }
      Atomics.compareExchange(words, EPOCH, epoch, epoch + 1);
    };
    const pinned = (work) => (x, y) => {
      if (++calls % 32 === 0) advance();
      Atomics.store(words, PINS + thread, Atomics.load(words, EPOCH) + 1);
      const result = work(x, y);
      Atomics.store(words, PINS + thread, 0);
      return result;
    };`;

/** The linked list, with epochs of its own. Their fault is to advance whoever is pinned. */
export const listWithEpochs = (fault = '') => linkedList('', epochs(fault !== 'pins'));

/** Harris's sorted list, one for each column. */
export const linkedList = (fault = '', reclamation = NO_REUSE) =>
  plugin({
    lockFree: true,
    words: '1024 + 2 * (4 * keys + 10000)',
    attach: `
    ${reclamation}
    const search = (x, y) => {
      for (let link = 1 + x; ; ) {
        const node = Atomics.load(words, link) & ~1;
        if (node === 0) return [link, 0];
        const next = Atomics.load(words, node + 1);
        if (next & 1) {
          if (Atomics.compareExchange(words, link, node, next & ~1) !== node) link = 1 + x;
          else retire(node);
        } else if (words[node] >= y) return [link, node];
        else link = node + 1;
      }
    };
    return {
      contains: pinned((x, y) => { const [, node] = search(x, y); return node !== 0 && words[node] === y; }),
      insert: pinned((x, y) => {
        for (let own = 0; ; ) {
          const [link, node] = search(x, y);
          if (node !== 0 && words[node] === y) return false;
          own ||= allocate();
          words[own] = y;
          words[own + 1] = node;
          if (Atomics.compareExchange(words, link, node, own) === node) return true;
        }
      }),
      remove: pinned((x, y) => {
        for (;;) {
          const [link, node] = search(x, y);
          if (node === 0 || words[node] !== y) return false;
          const next = Atomics.load(words, node + 1) & ~1;
          if (${fault === 'mark' ? 'Atomics.compareExchange(words, link, node, next) === node' : 'Atomics.compareExchange(words, node + 1, next, next | 1) === next'}) return true;
        }
      }),
    };`,
  });

/** A grid whose every operation is not atomic, and runs between `lock` and `unlock`. */
export const lockedGrid = ({ top = '', lock, unlock, lockFree = false }) =>
  plugin({
    lockFree,
    words: '1 + range * range',
    attach: `
    ${top}
    const range = Math.sqrt(words.length - 1);
    const swap = (value) => (x, y) => {
      ${lock};
      const old = words[1 + x * range + y];
      words[1 + x * range + y] = value ?? old;
      ${unlock};
      return old === (value === 1 ? 0 : 1);
    };
    return { insert: swap(1), remove: swap(0), contains: swap() };`,
  });
