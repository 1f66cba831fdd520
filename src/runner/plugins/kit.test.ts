/** A user's structure that is written with the kit gets from each command what a built-in one does. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BRIEF, folderWith, quadboost, slowTest } from '../../testing/cli.ts';
import { kitFile } from '../../testing/kit.ts';

const OWN = ['--structures', './mine.ts'];
const SMALL = [...BRIEF, '--keys', '100', '--threads', '2'];
const run = (args, ...patches) => quadboost(args, { cwd: folderWith({ 'mine.ts': kitFile(...patches) }) });

test('bench runs it as WebAssembly, counts its work, knows its live bytes, and draws it in its own style', async () => {
  const style = ['integerKeys: true,', "integerKeys: true, style: { colour: '#123456', marker: 'star' },"];
  const done = await run(
    ['bench', ...SMALL, '--structures', './mine.ts,qb-o', '--counts', '--runs', '1', '--out', 'out'],
    style,
  );
  expect(done.status, done.stderr).toBe(0);
  const [mine, other] = done.json('out/results.json').cells;
  expect([mine.engine, other.engine]).toEqual(['wasm', 'wasm']);
  expect([mine.liveBytes, mine.nodes]).toEqual([8 * mine.size, mine.size]);
  expect(mine.counts.cas).toBeCloseTo(0.5, 1);
  expect(done.text('out/throughput-100-i50r50.svg')).toContain('#123456');
});

test('--stall shows its garbage', async () => {
  const done = await run(['bench', ...SMALL, ...OWN, '--stall', '--runs', '1', '--no-charts', '--json']);
  const { stall } = JSON.parse(done.stdout).cells[0];
  expect(stall.suspended).not.toBeNull();
  expect(Math.max(...stall.timeline.map(({ garbageBytes }) => garbageBytes))).toBeGreaterThan(0);
});

test.each([
  ['1', /the arena is full; \d+ record\(s\) of pool 0 leaked/, ['retire(POOL, record);', '']],
  ['2', /\d+ record\(s\) of pool 0 leaked/, ['retire(POOL, record);', '']],
  ['1', /pool 0 has no room beside its [\d,]+ records in use, so raise its live/, ['live: keys', 'live: 1']],
])('bench on %s threads names why the arena is full: %s', async (threads, complaint, patch) => {
  const keys = patch[0].startsWith('live') ? '1e5' : '100';
  const flags = ['--threads', threads, '--keys', keys, '--duration', '200ms', '--engine', 'js'];
  const done = await run(['bench', ...OWN, '--quick', ...flags], patch);
  expect([done.status, done.stderr]).toEqual([1, expect.stringMatching(complaint)]);
});

test('a run keeps the code that it began with, and a resumed one compiles it again', async () => {
  const cwd = folderWith({ 'mine.ts': kitFile() });
  const args = ['bench', ...SMALL, ...OWN, '--threads', '1', '--runs', '4', '--no-charts', '--out', 'out'];
  const watch = (stderr, child) => {
    if (stderr.includes('Plan:')) writeFileSync(join(cwd, 'mine.ts'), 'half an edit {');
    if (stderr.includes('round 2')) child.kill('SIGINT');
  };
  const first = await quadboost(args, { cwd, watch });
  expect(first.json('out/results.json').cells[0].samples.length).toBeGreaterThan(1);
  writeFileSync(join(cwd, 'mine.ts'), kitFile());
  const second = await quadboost(['bench', '--out', 'out', '--resume', '--no-charts'], { cwd });
  expect([second.status, second.json('out/results.json').cells[0].samples.length]).toEqual([0, 4]);
});

test('verify passes it', async () => {
  const done = await run(['verify', ...OWN, '--schedules', '200', '--strict', '--json']);
  const [{ verdict, controlled, real }] = JSON.parse(done.stdout).structures;
  expect([verdict, controlled.fixedDone > 10, real.terminated]).toEqual(['passed', true, 1]);
});

slowTest.each([
  ['an early free', /freed while another thread may still read it/, ['  retire,', '  recycle as retire,']],
  ['a leak', /leaked/, ['retire(POOL, record);', '']],
  ['an attempt that never ends', /without commit/, ['  commit();\n', '']],
  [
    'state outside the arena',
    /ownWords/,
    [
      'function recordIn(slot: i32): Ref {',
      'let calls: i32 = 0;\nfunction recordIn(slot: i32): Ref { load(table() + (calls++ & 63));',
    ],
  ],
])('verify catches %s, and replays it', async (_, complaint, patch) => {
  const done = await run(['verify', ...OWN, '--schedules', '200', '--json'], patch);
  const [failure] = JSON.parse(done.stdout).structures[0].failures;
  expect([done.status, failure.problem]).toEqual([1, expect.stringMatching(complaint)]);
  const again = await quadboost(['verify', ...OWN, ...failure.replay.split(' ')], { cwd: done.cwd });
  expect([again.status, again.stdout]).toEqual([1, expect.stringMatching(complaint)]);
});

test('a baseline of its counts catches one more read', async () => {
  const { cwd } = await run(['simulate', '--update', 'counts.json', ...OWN]);
  const check = () => quadboost(['simulate', '--check', 'counts.json'], { cwd });
  expect(await check()).toMatchObject({ status: 0, stderr: '' });
  writeFileSync(join(cwd, 'mine.ts'), kitFile(['return load(slot);', 'load(slot); return load(slot);']));
  expect(await check()).toMatchObject({ status: 1, stderr: expect.stringContaining('--structures ./mine.ts') });
});

test.each([
  [/must export a function move/, ["'contain']", "'contain', 'move']"]],
  [/method range/, ["'contain']", "'contain', 'range']"]],
  [/pools\(\).0.words: it must be even/, ['RECORD_WORDS = 2', 'RECORD_WORDS = 3']],
  [/integerkeys/, ['integerKeys', 'integerkeys']],
  [/call of defineStructure/, ['export default defineStructure(', 'export default (']],
  [/mine.ts, line \d+: .*Use Words/, ['const POOL = 0;', 'const POOL = [0][0];']],
])('a bad file is refused before anything is measured: %s', async (complaint, patch) => {
  const done = await run(['bench', ...OWN, '--dry-run'], patch);
  expect([done.status, done.stderr]).toEqual([2, expect.stringMatching(complaint)]);
});
