/** The library as it is shipped, in Node's workers and a browser's. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { Quadtree, SpatialIndex } from '../../index.ts';
import { browserTest } from '../../testing/browser.ts';
import { execute, root } from '../../testing/cli.ts';
import { idsOf } from '../../testing/indexes.ts';
import { answer, inWorker, LIBRARY, serveLibrary, wake } from '../../testing/library.ts';

const create = (options = {}) => Quadtree.create({ bounds: [0, 0, 100, 100], capacity: 5000, ...options });

test('the library imports nothing, and reads no environment variable', () => {
  expect(readFileSync(LIBRARY, 'utf8')).not.toMatch(/^import |\b(import|require)\(|\.env\b/m);
});

test('two threads that insert one point a thousand times each have one success', async () => {
  const tree = create();
  const body = 'let won = 0; for (let i = 0; i < 1000; i++) won += tree.insert(3, 3, i); post(won);';
  const wins = await Promise.all([inWorker(tree, body), inWorker(tree, body, 'js')].map(answer));
  expect([wins[0] + wins[1], tree.size]).toEqual([1, 1]);
});

test('under endless moves, every query ends and sees each point once', async () => {
  const tree = create();
  const ids = [...Array(600).keys()];
  for (const id of ids) tree.insert(id / 6, 0, id);
  const mover = (first) => `
    const places = Array.from({ length: 200 }, (_, i) => [(${first} + i) / 6, 0]);
    post('moving');
    for (;;) places.forEach((place, i) => {
      const next = [100 * Math.random(), 100 * Math.random()];
      if (tree.move(...place, ...next)) places[i] = next;
    });`;
  await Promise.all([0, 200, 400].map((first) => answer(inWorker(tree, mover(first), first === 0 ? 'js' : 'wasm'))));
  const queries = [
    () => [...tree],
    () => tree.range(0, 0, 100, 100),
    () => tree.within(50, 50, 71),
    () => tree.nearest(0, 0, 999),
  ];
  for (let round = 0; round < 200; round++) {
    expect(
      queries[round % 4]()
        .map(({ value }) => value)
        .sort((a, b) => a - b),
    ).toEqual(ids);
  }
});

test('a worker that ends without detaching gives its handle back', async () => {
  const tree = create({ maxHandles: 2 });
  for (let i = 0; i < 4; i++) await once(inWorker(tree, `tree.insert(${i}, 1, 0);`), 'exit');
  expect(tree.size).toBe(4);
});

test('while threads set the same ids, every query sees each object once, at a position that was set', async () => {
  const index = SpatialIndex.create({ metric: 'geo', capacity: 500 });
  const ids = [...Array(500).keys()];
  for (const id of ids) index.set(id, 0, 0);
  const body = `
    post('setting');
    for (;;) {
      const x = Math.random() < 0.3 ? 0 : 360 * Math.random() - 180;
      tree.set((500 * Math.random()) | 0, x, x / 2);
    }`;
  await Promise.all(['wasm', 'wasm', 'js'].map((engine) => answer(inWorker(index, body, engine))));
  const queries = [
    () => index.range(1, -90, 1 - Number.EPSILON / 2, 90),
    () => index.within(0, 0, 3e7),
    () => index.nearest(0, 0, 500),
    () => index.nearest(0, 0, 500, { filter: () => true }),
    () => [...SpatialIndex.from(index.save(), { maxHandles: 1 })],
  ];
  for (let round = 0; round < 100; round++) {
    const sound = queries[round % 5]().filter(({ x, y }) => y === x / 2);
    expect(sound.map(({ id }) => id).sort((a, b) => a - b)).toEqual(ids);
  }
  expect(index.size).toBe(500);
});

test('threads that claim at one place get each object once, while another moves them all', async () => {
  const index = SpatialIndex.create({ bounds: [0, 0, 1, 1], capacity: 3000, tags: true });
  for (let id = 0; id < 3000; id++) index.add(id, id / 3000, 0);
  await answer(inWorker(index, "post('moving'); for (let i = 0; ; i++) tree.move(i % 3000, Math.random(), 0);"));
  const claimer = (tag) => `
    const ids = [];
    tree.delete(${tag});
    while (tree.size > 2997);
    for (let found; (found = tree.claimNearest(0.5, 0, 0, ${tag})); ) ids.push(found.id);
    post(ids);`;
  const claimed = await Promise.all(
    ['wasm', 'wasm', 'js'].map((engine, i) => answer(inWorker(index, claimer(i + 1), engine))),
  );
  const holders = [1, 2, 3].map((tag) => idsOf(index.range(0, 0, 1, 1, { tag })));
  expect(claimed.map((ids) => ids.sort((a, b) => a - b))).toEqual(holders);
  expect([holders.flat().length, index.size]).toEqual([2997, 2997]);
});

test('updates go on while more large queries are paused than there is room for answers', async () => {
  const tree = create({ capacity: 400_000 });
  for (let i = 0; i < 399_000; i++) tree.insert((i % 997) / 10, i / 4000, i);
  // The third write of such a query posts its request for help.
  const readers = Array.from({ length: 24 }, () => inWorker(tree, 'stopAfter(3); post(tree.points().length);', 'js'));
  expect(await Promise.all(readers.map(answer))).toEqual(Array(24).fill('stopped'));
  const writer = inWorker(
    tree,
    'for (let i = 0; i < 1000; i++) tree.move(i % 2 ? 99.95 : 0, 0, i % 2 ? 0 : 99.95, 0); post(tree.get(0, 0));',
  );
  expect(await answer(writer)).toBe(0);
  wake(readers[0]);
  expect(await answer(readers[0])).toBe(399_000);
});

test('a writer with a small heap lives through helping a large scan', async () => {
  const tree = create({ capacity: 400_000 });
  for (let i = 0; i < 399_000; i++) tree.insert((i % 997) / 10, i / 4000, i);
  const body = `post('moving'); for (;;) tree.move(0, 0, 99.9, 1) || tree.move(99.9, 1, 0, 0);`;
  const worker = inWorker(tree, body, 'wasm', { resourceLimits: { maxOldGenerationSizeMb: 16 } });
  await answer(worker);
  expect([tree.points().length, tree.points().length, worker.threadId > 0]).toEqual([399_000, 399_000, true]);
});

test.each([
  ['no WebAssembly', '"$0" --jitless'],
  ['too little address space', 'ulimit -v 8000000; "$0"'],
])('a host with %s gets a working tree', async (_, launch) => {
  const source = `import { Quadtree } from '${pathToFileURL(LIBRARY)}';
    const tree = Quadtree.attach(Quadtree.create({ bounds: [0, 0, 1, 1], capacity: 9 }).shared);
    console.log(tree.insert(1, 1, 7), tree.get(1, 1), tree.engine);`;
  const run = (code) => execute('sh', ['-c', `${launch} --input-type=module --eval "$1"`, process.execPath, code]);
  // From Node 22 on, a small address space may do for WebAssembly. So the host itself is asked what it grants.
  const probe = await run(`try {
      new WebAssembly.Memory({ initial: 512, maximum: 512, shared: true });
      console.log('wasm');
    } catch {
      console.log('js');
    }`);
  const { stdout, stderr } = await run(source);
  expect(stdout, stderr).toBe(`true 7 ${probe.stdout}`);
});

test('the example books no vehicle twice, and removes only silent ones', async () => {
  const { stdout, stderr } = await execute(process.execPath, ['examples/fleet.mjs', '0.1'], { cwd: root });
  expect(stdout, stderr).toMatch(
    /Booked twice: 0\.\n[1-5]\d\d silent vehicles were removed\. Removed though they report: 0\.\n.*Unaccounted for: 0\./,
  );
});

browserTest('browser workers share a tree on a cross-origin isolated page', async (page) => {
  const worker = `
    import { Quadtree } from '/index.js';
    onmessage = ({ data }) => {
      const tree = Quadtree.attach(data);
      let won = 0;
      for (let i = 0; i < 4000; i++) won += tree.insert(i % 64, i >> 6, i);
      tree.detach();
      postMessage([won, tree.engine]);
    };`;
  const origin = await serveLibrary({ '/worker.js': worker });
  const script = `(async () => {
    const { Quadtree } = await import('/index.js');
    const tree = Quadtree.create({ bounds: [0, 0, 64, 64], capacity: 5000 });
    const wins = await Promise.all([tree.shared, tree.shared, tree.buffer].map((shared) => new Promise((resolve, reject) => {
      Object.assign(new Worker('/worker.js', { type: 'module' }), { onmessage: ({ data }) => resolve(data), onerror: reject }).postMessage(shared);
    })));
    return [wins.reduce((sum, [won]) => sum + won, 0), tree.size, tree.nearest(3.1, 1, 1)[0].value, [tree.engine, ...wins.map(([, engine]) => engine)].join()];
  })()`;
  await page.goto(`${origin}/`);
  expect(await page.evaluate(script)).toEqual([4000, 4000, 67, 'wasm,wasm,wasm,js']);
  // This page's policy forbids WebAssembly.
  await page.goto(`${origin}/strict`);
  expect(await page.evaluate(script)).toEqual([4000, 4000, 67, 'js,js,js,js']);
  await page.goto(`${origin}/plain`);
  await expect(page.evaluate(script)).rejects.toThrow(/cross-origin isolated/);
});
