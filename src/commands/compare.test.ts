import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commitAll, execute, folderWith, quadboost, root, slowTest } from '../testing/cli.ts';
import { gridPlugin } from '../testing/plugins.ts';
import { fullRun, scaled } from '../testing/results.ts';
import { Random } from '../workloads/random.ts';

describe('two files', () => {
  const compare = (base, next, ...flags) =>
    quadboost(['compare', 'base.json', 'new.json', ...flags], {
      cwd: folderWith({ 'base.json': base, 'new.json': next }),
    });
  /** Changes qb-o on one thread with 10^6 keys. */
  const withOne = (change) => fullRun((index, cell) => (index === 50 ? change(cell) : cell));
  const NAME = 'qb-o, 1 thread, mix 50/50, 1,000,000 keys';
  const random = new Random(1);

  test.each([
    ['the same results', fullRun()],
    ['a BOM and CRLF', `\ufeff${JSON.stringify(fullRun(), null, 1).replaceAll('\n', '\r\n')}`],
    ['a drop below the threshold', withOne((cell) => scaled(cell, 0.93))],
    ['a speed-up', withOne((cell) => scaled(cell, 2))],
    [
      'a peak that depends on preemption',
      fullRun((_, cell) => ({ ...cell, peakBytes: cell.threads > 1 ? 9e7 : cell.peakBytes })),
    ],
  ])('%s passes', async (_, next) => {
    const run = await compare(fullRun(), next);
    expect([run.status, run.stderr]).toEqual([0, '']);
  });

  test.each([
    ['a 30% drop in one of 96 cells', withOne((cell) => scaled(cell, 0.7)), `${NAME}: regression`],
    ['a 15% drop in all', fullRun((_, cell) => scaled(cell, 0.85)), 'and 91 more'],
    ['drops of many sizes', fullRun((index, cell) => scaled(cell, 0.8 - index / 200)), 'and 91 more'],
    [
      'growth in live memory',
      withOne((cell) => ({ ...cell, liveBytes: 1.2 * cell.liveBytes })),
      `${NAME}: memory regression`,
    ],
    [
      'growth in the peak',
      withOne((cell) => ({ ...cell, peakBytes: 2 * cell.peakBytes })),
      `${NAME}: memory regression`,
    ],
    ...[0, 0.5].map((spread) => [
      `a 30% drop of one structure beside five speed-ups that vary by ${spread}`,
      fullRun((index, cell) =>
        scaled(
          cell,
          [1.2, 1.5, 0.7, 2, 2.6, 3.3, 1, 1][index % 8] * (index % 8 === 2 ? 1 : 1 + spread * random.fraction()),
        ),
      ),
      'qb-o, 1 thread, mix 50/50, 100 keys: regression',
    ]),
    ['a missing cell', withOne(() => undefined), `${NAME}: missing`],
    [
      'a failed cell',
      withOne((cell) => ({ ...cell, throughput: undefined, samples: [], error: 'it hangs' })),
      `${NAME}: failed`,
    ],
  ])('%s fails by name', async (_, next, message) => {
    const run = await compare(fullRun(), next);
    expect(run.status).toBe(1);
    expect(run.stderr).toContain(message);
  });

  test.each([
    ['an empty file', '', /base.json is empty/],
    ['a truncated file', JSON.stringify(fullRun()).slice(0, 999), /base.json is truncated/],
    ['a newer format', { ...fullRun(), format: 2 }, /format 2, which is newer/],
    ['other JSON', [], /base.json is not usable/],
    ['no cells', fullRun(() => undefined), /no cells/],
    ['a baseline of zero', withOne((cell) => scaled(cell, 0)), /qb-o.*throughput of 0/],
    ['a baseline of null', withOne((cell) => ({ ...cell, throughput: null })), /qb-o.*throughput of null/],
  ])('%s exits 2 with the cause', async (_, base, message) => {
    const run = await compare(base, fullRun());
    expect(run.status).toBe(2);
    expect(run.stderr).toMatch(message);
  });

  test('among structures with one cell each, speed-ups are not taken for noise', async () => {
    const [base, next] = [[], [1.2, 1.5, 0.7, 2, 2.6, 3.3]].map((factors) =>
      fullRun((index, cell) => (index < 8 ? scaled(cell, factors[index] ?? 1) : undefined)),
    );
    expect((await compare(base, next)).stderr).toBe('error: qb-o, 1 thread, mix 50/50, 100 keys: regression\n');
  });

  test.each([
    [(cell) => ({ ...scaled(cell, 0.1), samples: undefined }), /the new file is damaged: qb-o.*has lost its samples/],
    [(cell) => ({ ...cell, throughput: 5e5 }), /the new file is damaged: qb-o.*do not bear out/],
  ])('a damaged cell is refused: %#', async (change, message) => {
    expect(await compare(fullRun(), withOne(change))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });

  test.each([
    ['inconclusive', fullRun(), withOne((cell) => ({ ...cell, samples: cell.samples.slice(1, 2) }))],
    ['new', withOne(() => undefined), fullRun()],
  ])('--strict fails a cell that is %s', async (verdict, base, next) => {
    const [lenient, strict] = await Promise.all([
      compare(base, next),
      compare(base, next, '--strict', '--markdown', 'a.md'),
    ]);
    // One case rules nothing out.
    expect([lenient.status, strict.status, strict.stderr]).toEqual([
      verdict === 'new' ? 0 : 3,
      1,
      `error: ${NAME}: ${verdict}\n`,
    ]);
    expect(strict.text('a.md')).toMatch(/^### Quadboost: Failed/);
  });

  test('a drop within noisy samples is inconclusive, and --threshold moves the line', async () => {
    const samples = [2e6, 3e6, 4e6, 6e6, 7e6].map((operations) => ({ operations, seconds: 1 }));
    const noisy = await compare(
      fullRun(),
      withOne((cell) => ({ ...cell, throughput: 4e6, samples })),
    );
    expect([noisy.status, noisy.stdout]).toEqual([3, expect.stringMatching(/Not settled.*1 inconclusive/)]);
    expect(noisy.stderr).toMatch(/a slowdown of 20% is not ruled out.*more --runs/);
    expect(
      (
        await compare(
          fullRun(),
          withOne((cell) => scaled(cell, 0.93)),
          '--threshold',
          '5',
        )
      ).status,
    ).toBe(1);
  });

  test('noise of up to 25% between the runs is no regression, and no pass either', async () => {
    const run = await compare(
      fullRun(),
      fullRun((_, cell) => scaled(cell, 0.75 + 0.5 * random.fraction())),
    );
    expect([run.status, run.stdout.includes('regression')]).toEqual([3, false]);
  });

  test('a doubt about less than twice the threshold passes, and a larger one does not', async () => {
    const noisy = (factor) =>
      withOne((cell) => {
        const samples = [1 / factor, 1, factor, 1 / factor, factor].map((by) => ({ operations: 5e6 * by, seconds: 1 }));
        return { ...cell, samples };
      });
    const runs = await Promise.all([1.13, 1.3].map((factor) => compare(fullRun(), noisy(factor), '--json')));
    expect(runs.map(({ status, stdout }) => [status, JSON.parse(stdout).passed])).toEqual([
      [0, true],
      [3, false],
    ]);
    for (const { stdout } of runs) expect(JSON.parse(stdout).findings[50].verdict).toBe('inconclusive');
  });

  test('it warns of another machine or protocol, and writes the summary and the exports', async () => {
    const protocol = { durationMs: 100, warmup: 1, runs: 5, seed: 1, quick: true };
    const next = {
      ...fullRun((_, cell) => ({ ...cell, protocol })),
      environment: { cpu: 'Other', cores: 2, node: '22' },
    };
    const run = await compare(fullRun(), next, '--markdown', 'step.md', '--out', 'out');
    expect(run.stderr).toMatch(/machines differ.*\n.*protocols differ/);
    expect(run.text('step.md')).toContain(`| ${NAME} | 5.00 | 5.00 | 1.00 |`);
    const name = 'structure=qc/keys=100/mix=i50r50/threads=1';
    expect(run.json('out/github-action-benchmark.json')[0]).toEqual({
      name,
      unit: 'ops/s',
      value: 5e6,
      range: '± 50000',
    });
    expect(run.json('out/bencher.json')[name]).toEqual([
      { measures: { throughput: { value: 5e6, lower_value: 4.95e6, upper_value: 5.05e6 } } },
    ]);
    expect(run.text('out/benchstat.txt').split('\n')[1]).toBe(
      `BenchmarkQuadboost/${name} 5000000 200.0000 ns/op 5000000 ops/s`,
    );
  });
});

describe('two builds', () => {
  // Sleeping makes the difference a thousandfold, which no noise can hide or fake.
  const SLOW = gridPlugin({ before: 'if (calls % 16 === 0) Atomics.wait(words, 0, words[0], 1)' });

  slowTest('--base catches a slow package of a workspace, and leaves the tree as it was', async () => {
    const cwd = folderWith({
      '.gitignore': 'node_modules',
      'package.json': { workspaces: ['grid'] },
      'p.mjs': "import 'installed'; export { default } from 'grid';",
      'grid/package.json': { name: 'grid', main: 'p.mjs' },
      'grid/p.mjs': gridPlugin(),
      'node_modules/installed/index.js': '',
    });
    symlinkSync('../grid', join(cwd, 'node_modules/grid'));
    await commitAll(cwd);
    writeFileSync(join(cwd, 'grid/p.mjs'), SLOW);
    const state = async () => [
      (await execute('git', ['status', '--porcelain'], { cwd })).stdout,
      readdirSync(cwd, { recursive: true }),
    ];
    const before = await state();
    const run = await quadboost(['compare', '--base', 'HEAD', '--structures', './p.mjs', '--mix', '50/50'], { cwd });
    expect(run.stderr).toContain('grid, 1 thread, mix 50/50, 100 keys: regression');
    expect(run.status).toBe(1);
    expect(await state()).toEqual(before);
    expect((await quadboost(['compare', '--base', 'no-such-branch'], { cwd })).stderr).toContain('is not a commit');
  });

  test('the commit that adds a plug-in passes, with the verdict new', async () => {
    const cwd = folderWith({ 'README.md': 'Empty.' });
    await commitAll(cwd);
    writeFileSync(join(cwd, 'p.ts'), gridPlugin());
    const run = await quadboost(['compare', '--base', 'HEAD', '--structures', './p.ts', '--markdown', 'step.md'], {
      cwd,
    });
    expect(run.status, run.stderr).toBe(0);
    expect(run.text('step.md')).toContain('2 cells: 2 new');
  });

  const LENIENT = ['--threshold', '80', '--duration', '3ms'];

  slowTest('by default, a slower lookup is caught too', async () => {
    const slow = gridPlugin().replace('contains: (x, y) =>', '$& Atomics.wait(words, 0, words[0], 0.05) &&');
    const [base, next] = [gridPlugin(), slow].map((source) => folderWith({ 'p.mjs': source }));
    const run = await quadboost(['compare', base, next, '--structures', './p.mjs', ...LENIENT]);
    expect([run.status, run.stderr]).toEqual([1, expect.stringContaining('mix 0/0/0/100, 100 keys: regression')]);
  });

  // The upkeep comes long after a turn would have ended, and only if both the buffer and the handle have lived that
  // long.
  slowTest('rare, long upkeep is caught', async () => {
    const isDue = 'Atomics.add(words, words.length - 1, 1) >= 2 ** 18 && calls % 2 ** 18 === 0';
    const [base, next] = [0, 100].map((milliseconds) =>
      folderWith({
        'p.mjs': gridPlugin({ before: `if (${isDue}) Atomics.wait(words, 0, words[0], ${milliseconds})` }),
      }),
    );
    const flags = ['--mix', '50/50', '--keys', '99', '--threshold', '30', '--budget', '3min'];
    const run = await quadboost(['compare', base, next, '--structures', './p.mjs', ...flags]);
    expect([run.status, run.stderr]).toEqual([1, expect.stringContaining('99 keys: regression')]);
  });

  slowTest('one build against itself passes', async () => {
    const run = await quadboost(['compare', root, root, '--structures', 'qc', ...LENIENT]);
    expect([run.status, run.stdout.includes('Passed.')]).toEqual([0, true]);
  });

  test('a cell that fails in the new build fails the comparison', async () => {
    const [base, next] = [gridPlugin(), gridPlugin({ before: "throw new Error('broken')" })].map((source) =>
      folderWith({ 'p.mjs': source }),
    );
    const run = await quadboost(['compare', base, next, '--structures', './p.mjs']);
    expect(run.status).toBe(1);
    expect(run.stdout).toMatch(/failed .*broken/);
  });

  test('the budget ends a case that would outlast it, whatever is collected meanwhile', async () => {
    const collecting = ['--expose-gc', '--import', 'data:text/javascript,setInterval(gc, 100).unref()'];
    const line = ['compare', root, root, '--structures', 'qc', '--budget', '1s', '--duration', '1h'];
    const run = await execute(process.execPath, [...collecting, join(root, 'dist/quadboost.js'), ...line]);
    expect([run.status, run.stderr]).toEqual([3, expect.stringMatching(/should settle it: pass --budget \d+min/)]);
  });

  test('a checkout that is not built exits 2', async () => {
    const run = await quadboost(['compare', folderWith({ 'package.json': { name: 'quadboost' } }), root]);
    expect([run.status, run.stderr.includes('is not built')]).toEqual([2, true]);
  });
});
