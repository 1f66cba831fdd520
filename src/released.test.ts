/**
 * The released interface, used from outside: the library, every flag, the plug-in contract and the stored files.
 * Programs and files made with a release must keep working, so add to this file, and never weaken it.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { readResults } from './results/files.ts';
import { BRIEF, execute, folderWith, quadboost, root } from './testing/cli.ts';

const stored = (name) => JSON.parse(readFileSync(join(root, `src/testing/released/${name}.json`), 'utf8'));
const run = (line, files = {}) => quadboost(line.split(' '), { cwd: folderWith(files) });
const SHORT = BRIEF.join(' ');

describe('the library', async () => {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const { Quadtree, QuadtreeFullError, SpatialIndex } = await import(
    pathToFileURL(join(root, manifest.exports['.'].default)).href
  );
  const point = (x, y, value) => ({ x, y, value });

  test.each(['qb-o', 'qb-s', 'qb-d', 'qb-f'])('%s gives its released answers', (variant) => {
    const tree = Quadtree.create({ bounds: [0, 0, 10, 10], capacity: 3, variant, maxHandles: 3, owner: 1 });
    const same = Quadtree.attach(tree.buffer, { owner: 2 });
    expect(tree.buffer).toBeInstanceOf(SharedArrayBuffer);
    expect(same).toMatchObject({ bounds: [0, 0, 10, 10], capacity: 3, variant, size: 0 });
    expect([tree.insert(1, 1, 7), same.insert(1, 1, 8), same.insert(9, 9), tree.insert(5, 5, -1)]).toEqual([
      true,
      false,
      true,
      true,
    ]);
    expect(() => tree.insert(2, 2, 0)).toThrow(QuadtreeFullError);
    expect(() => tree.move(1, 1, 11, 1)).toThrow(RangeError);
    expect([same.move(1, 1, 2, 2), same.move(1, 1, 3, 3), same.move(2, 2, 9, 9)]).toEqual([true, false, false]);
    expect([tree.remove(5, 5), tree.remove(5, 5), tree.size]).toEqual([true, false, 2]);
    expect([tree.get(2, 2), tree.get(9, 9), tree.get(1, 1), tree.contains(9, 9)]).toEqual([7, 0, undefined, true]);
    for (const options of [undefined, { consistency: 'strict' }, { consistency: 'weak' }]) {
      expect(tree.range(0, 0, 2, 2, options)).toEqual([point(2, 2, 7)]);
      expect(tree.within(6, 5, 5, options)).toHaveLength(2);
      expect(tree.nearest(8, 8, 2, options)).toEqual([point(9, 9, 0), point(2, 2, 7)]);
      expect(tree.points(options)).toHaveLength(2);
    }
    expect([tree.nearest(0, 0), [...tree].length]).toEqual([[point(2, 2, 7)], 2]);
    expect(tree.release({ owner: 2 })).toBe(1);
    expect(() => same.get(2, 2)).toThrow(/detached or released/);
    tree.detach();
    expect(Quadtree.attach(tree.buffer).size).toBe(2);
  });

  test.each(['shared', 'buffer'])('SpatialIndex gives its released answers on its %s', (form) => {
    const made = SpatialIndex.create({ bounds: [0, 0, 10, 10], capacity: 9, tags: true, maxHandles: 3, owner: 1 });
    const index = SpatialIndex.attach(made[form], { owner: 2 });
    const [one, two] = [
      { id: 1, x: 3, y: 4, tag: 0 },
      { id: 2, x: 6, y: 8, tag: 5 },
    ];
    expect(index).toMatchObject({ bounds: [0, 0, 10, 10], capacity: 9, metric: 'plane', tags: true, size: 0 });
    expect([index.setMany([1, 2], [1, 1, 6, 8], [0, 5]), index.set(3, 0, 0, 1)]).toEqual([undefined, undefined]);
    expect([index.add(1, 2, 2), index.move(1, 3, 4), index.move(4, 0, 0), index.add(4, 0, 0)]).toEqual([
      false,
      true,
      false,
      true,
    ]);
    expect([index.delete(3, { tag: 0 }), index.delete(3), index.delete(4), index.delete(4)]).toEqual([
      false,
      true,
      true,
      false,
    ]);
    expect([made.has(1), made.has(3), made.positionOf(1), made.tagOf(2), made.size]).toEqual([
      true,
      false,
      [3, 4],
      5,
      2,
    ]);
    const triangle = {
      type: 'Polygon',
      coordinates: [
        [
          [0, 0],
          [7, 0],
          [0, 7],
          [0, 0],
        ],
      ],
    };
    const out = new Int32Array(1);
    for (const options of [undefined, { consistency: 'weak' }, { filter: () => true }]) {
      expect([index.range(0, 0, 3, 4, options), index.inPolygon(triangle, options)]).toEqual([[one], [one]]);
      expect(index.within(0, 0, 5, options)).toEqual([{ ...one, distance: 5 }]);
      expect(index.nearest(0, 0, 2, options)).toEqual([
        { ...one, distance: 5 },
        { ...two, distance: 10 },
      ]);
      expect([index.count(0, 0, 9, 9, options), index.rangeInto(0, 0, 9, 9, out, options)]).toEqual([2, 2]);
      expect([
        index.withinInto(6, 8, 1, out, options),
        out[0],
        index.nearestInto(0, 0, 2, out, options),
        out[0],
      ]).toEqual([1, 2, 2, 1]);
    }
    expect(index.nearest(0, 0, 2, { tag: 4, mask: 4 })).toEqual([{ ...two, distance: 10 }]);
    expect([
      index.nearest(0, 0, 2, { maxDistance: 5 }).length,
      index.nearest(9, 9, 2, { polygon: triangle }).length,
    ]).toEqual([1, 1]);
    expect([...SpatialIndex.from(index.save(), { capacity: 3 })].sort((a, b) => a.id - b.id)).toEqual([one, two]);
    expect(index.claimNearest(0, 0, 5, 6)).toEqual({ ...two, tag: 6, distance: 10 });
    expect([index.compareAndSetTag(2, 5, 7), index.compareAndSetTag(2, 6, 7)]).toEqual([false, true]);
    expect(index.stats()).toMatchObject({ size: 2, handles: 2, laggards: [] });
    expect(() => index.set(9, 0, 0)).toThrow(RangeError);
    index.detach();
    expect(() => index.has(1)).toThrow(/detached or released/);
    const globe = SpatialIndex.create({ metric: 'geo', capacity: 8 });
    globe.set(7, 2.35, 48.86);
    expect(globe.nearest(2.29, 48.86, 1)).toEqual([{ id: 7, x: 2.35, y: 48.86, distance: expect.closeTo(4389.3, 0) }]);
  });

  test('its types keep their names', async () => {
    const types = JSON.stringify(join(root, manifest.exports['.'].types.replace(/\.d\.ts$/, '.js')));
    const source = `export type { AttachOptions, Bounds, Point, Quadtree, QuadtreeFullError, QuadtreeOptions, QueryOptions, Variant } from ${types};`;
    const flags = ['--strict', '--noEmit', '--module', 'nodenext', 'use.mts'];
    const typed = await execute(join(root, 'node_modules/.bin/tsc'), flags, { cwd: folderWith({ 'use.mts': source }) });
    expect(typed.status, typed.stdout).toBe(0);
  });

  test('the bins and scripts keep their names', () => {
    expect(manifest.bin).toMatchObject({ quadboost: 'dist/quadboost.js', bench: 'dist/bench.js' });
    const scripts = 'build setup bench bench:peers example counts counts:update quadboost lint format test';
    expect(Object.keys(manifest.scripts)).toEqual(expect.arrayContaining(scripts.split(' ')));
  });
});

describe('the flags', () => {
  test('bench plans what they say', async () => {
    const { json, cwd } = await run(
      'bench --threads 2 --mix insert=30,remove=30,move=40 --keys 10^2 --structures qb-o --duration 10ms --warmup 0 --runs 2 --quick --seed 5 --memory 64MB --floats --distribution zipf --moves short --prefill steady --latency --stall --no-charts --out out',
    );
    const { plan, cells } = json('out/results.json');
    const spec = {
      structure: 'qb-o',
      threads: 2,
      keys: 100,
      mix: { insert: 30, remove: 30, move: 40, contain: 0 },
      workload: { keySet: 'floats', distribution: 'zipf', moves: 'short', prefill: 'steady', settle: 0 },
      protocol: {
        durationMs: 10,
        warmup: 0,
        runs: 2,
        seed: 5,
        quick: true,
        memoryBytes: 2 ** 26,
        latency: true,
        stall: true,
      },
    };
    expect([plan[0], cells[0]]).toMatchObject([spec, spec]);
    const fields = 'oversubscribed throughput size nodes liveBytes peakBytes memoryWaits samples latency stall';
    expect(Object.keys(cells[0])).toEqual(expect.arrayContaining(fields.split(' ')));
    const sampleFields = ['operations', 'seconds', 'attempts', 'successes', 'nodes'];
    expect(Object.keys(cells[0].samples[1])).toEqual(expect.arrayContaining(sampleFields));
    expect(readdirSync(join(cwd, 'out'))).toEqual(['results.json']);
  });

  const files = { 'p.csv': 'a;b;c\n1,234;2;x\n3;4;y\n', 'a.json': stored('bench'), 'b/results.json': stored('bench') };
  test.concurrent.each([
    ['bench --points p.csv --columns a,b --decimal comma --threads 1..4:1 --dry-run', /2 keys.* on 1, 2, 3, 4 threads/],
    [
      'paper --figure 1,5..6 --threads 1..4 --duration 2s --warmup 1 --runs 2 --quick --seed 5 --out out --dry-run',
      /36 cells.*2 cases of 2 s.*seed 5/s,
    ],
    ['report a.json b --out out', /qb-o/],
    // The two brief cases of that file cannot rule out a slowdown of 10%.
    ['compare a.json b --threshold 5% --markdown step.md --out out', /threshold of 5%/, 3],
    ['verify --structures qc --schedules 10 --duration 1min --seed 5', /seed 5.*qc +passed/s],
    ['verify --structures qc --replay same-key:0x2,1x2', /that schedule passes/],
    [
      'simulate --structures qb-o --threads 2 --mix 10/10/80 --keys 50 --floats --operations 20 --seed 5 --out out',
      /50 keys, floats/,
    ],
    ['simulate --update counts.json --structures qc', /^$/],
    ['--version', /^\d+\.\d+\.\d+/],
  ])('%s', async (line, output, expected = 0) => {
    const { status, stdout, stderr } = await run(line, files);
    expect(status, stderr).toBe(expected);
    expect(stdout).toMatch(output);
  });

  test('compare takes its flags for two builds', async () => {
    const flags = '--budget 2min --structures qb-o --threads 1 --keys 50 --mix 10/10/80 --duration 2ms --seed 5';
    const { status, stdout } = await quadboost(['compare', root, root, '--threshold', '90', ...flags.split(' ')]);
    expect([status, stdout]).toEqual([0, expect.stringContaining('qb-o, 1 thread, mix 10/10/80, 50 keys')]);
    expect((await run('compare --base HEAD')).stderr).toContain('--base works in a git repository');
  });
});

test('a plug-in is called as its contract says', async () => {
  const source = `
    import { deepStrictEqual, ok } from 'node:assert';
    import locked from ${JSON.stringify(pathToFileURL(join(root, 'examples/locked-quadtree.mjs')))};
    const checked = (operation, count) => (...args) => {
      ok(args.length === count && args.every(Number.isFinite));
      return operation(...args);
    };
    export default {
      name: 'mine',
      operations: ['insert', 'remove', 'contain', 'move', 'range'],
      integerKeys: true,
      lockFree: false,
      create(shape) {
        deepStrictEqual(Object.keys(shape).sort(), ['keys', 'range', 'threads']);
        return locked.create(shape);
      },
      attach(buffer, thread) {
        ok(buffer instanceof SharedArrayBuffer && Number.isInteger(thread));
        const tree = locked.attach(buffer, thread);
        const counts = { insert: 3, remove: 2, contains: 2, move: 4, range: 4 };
        return Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, checked(tree[name].bind(tree), count)]));
      },
    };`;
  for (const line of [
    `bench ${SHORT} --threads 2 --keys 100 --mix 20/20/20/20/20 --no-charts`,
    'verify --quick --duration 3s',
  ]) {
    const { status, stdout, stderr } = await run(`${line} --structures ./mine.mjs`, { 'mine.mjs': source });
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toContain('mine');
  }
});

describe('the stored files', () => {
  test('results are reported with their figures, verdicts and exports', async () => {
    const { stdout, cwd, json } = await run('report a.json b.json --out out', {
      'a.json': stored('bench'),
      'b.json': stored('paper'),
    });
    expect(stdout).toMatch(/Panel 3.*Latency.*stall.*qb-o beats patricia/s);
    const names =
      'report.html panel-3.png panel-3.svg panel-3.pdf cells.csv verdicts.csv tables.md tables.tex bencher.json benchstat.txt';
    expect(readdirSync(join(cwd, 'out'))).toEqual(expect.arrayContaining(names.split(' ')));
    expect(json('out/github-action-benchmark.json')).toContainEqual(
      expect.objectContaining({
        name: 'structure=qb-s/keys=100/mix=i10r10m80/threads=1',
        value: stored('paper').cells[0].throughput,
      }),
    );
  });

  test('a run with modelled figures opens whole, and they are drawn but judge nothing', async () => {
    const { stdout, cwd } = await run('report a.json --out out --json', { 'a.json': stored('modelled') });
    const { figures, verdicts } = JSON.parse(stdout);
    expect(figures).toEqual(['panel-3', 'modelled-panel-3']);
    expect(verdicts.map(({ claim, modelled }) => [claim, modelled])).toEqual(
      stored('modelled').verdicts.map(({ claim }) => [claim, undefined]),
    );
    expect(JSON.parse(JSON.stringify(readResults(join(cwd, 'a.json'))))).toEqual(stored('modelled'));
  });

  test.each([
    ['bench', ''],
    ['paper', ''],
    ['bench', ' --structures qc,kary --threads 1 --keys 100 --duration 10ms --warmup 0 --runs 2'],
  ])('an interrupted run is resumed by %s%s, and compares with a new one', async (command, flags) => {
    const fresh = await run(`bench ${SHORT} --structures qc,kary --threads 1 --keys 100 --no-charts --out new`);
    const { cpu, cores, node, arch } = fresh.json('new/results.json').environment;
    const cut = stored('interrupted');
    Object.assign(cut.environment, { cpu, cores, node, arch, loads: arch === 'x64' ? 'plain' : 'atomic' });
    const resumed = await run(`${command} --out old --resume${flags}`, { 'old/results.json': cut });
    expect([resumed.status, resumed.stderr]).toEqual([0, expect.stringContaining('the old measuring loop')]);
    expect(resumed.json('old/results.json').cells).toMatchObject([
      cut.cells[0],
      { structure: 'kary', samples: [{}, {}] },
    ]);
    const compared = await quadboost(['compare', 'old', join(fresh.cwd, 'new')], { cwd: resumed.cwd });
    expect(compared.stdout).toMatch(/2 cells: (?!.*(missing|new))/);
  });

  test('simulated counts still serve as a baseline', async () => {
    // Counts may change with the code, so these are put beyond reach.
    const baseline = stored('simulation');
    for (const counts of Object.values(baseline.cells[0].counts))
      for (const name of Object.keys(counts)) if (name !== 'operations') counts[name] += 10_000;
    const { status, stdout } = await run('simulate --check counts.json', { 'counts.json': baseline });
    expect([status, stdout]).toEqual([0, expect.stringMatching(/qb-o, 2 threads.*CASes/)]);
  });
});
