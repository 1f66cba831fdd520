/** The source of a correct plug-in with one word for each key. `before` runs at the start of every operation. */
export function gridPlugin({ name = 'grid', top = '', onAttach = '', before = '', removed = '=== 1' } = {}) {
  return `${top}
export default {
  name: ${JSON.stringify(name)},
  operations: ['insert', 'remove', 'contain'],
  integerKeys: true,
  create: ({ range }) => new SharedArrayBuffer(4 * range * range),
  attach(buffer, thread) {
    const words = new Int32Array(buffer);
    const range = Math.sqrt(words.length);
    let calls = 0;
    ${onAttach}
    const at = (x, y) => { calls++; ${before}; return x * range + y; };
    return {
      insert: (x, y) => Atomics.compareExchange(words, at(x, y), 0, 1) === 0,
      remove: (x, y) => Atomics.compareExchange(words, at(x, y), 1, 0) ${removed},
      contains: (x, y) => Atomics.load(words, at(x, y)) === 1,
    };
  },
};`;
}

/** Each goes wrong on thread 1 only, so that the other threads are left waiting for it. */
export const BROKEN_PLUGINS = [
  [
    'answers wrongly',
    { removed: '=== 1 || (thread === 1 && calls % 7 === 0)' },
    /successful operations|not linearizable/,
  ],
  ['throws', { before: "if (thread === 1 && calls > 20) throw new Error('out of luck')" }, /out of luck/],
  ['throws null', { before: 'if (thread === 1 && calls > 20) throw null' }, /it threw null/],
  ['throws an object', { before: 'if (thread === 1 && calls > 20) throw { code: 1 }' }, /it threw \{ code: 1 \}/],
  ['exits', { before: 'if (thread === 1 && calls > 20) process.exit(3)' }, /exit/],
  ['hangs', { before: 'while (thread === 1 && calls > 20);' }, /hangs/],
];
