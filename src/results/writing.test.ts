/** Nothing is lost to a full disk. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BRIEF, execute, folderWith, root } from '../testing/cli.ts';
import { fullRun } from '../testing/results.ts';

/** Files may have 3 blocks of 512 bytes. */
const limited = (line, files) =>
  execute('sh', ['-c', `ulimit -f 3; "$0" "$1" ${line}`, process.execPath, join(root, 'dist/quadboost.js')], {
    cwd: folderWith({ 'a.json': fullRun(), ...files }),
  });

test.concurrent.each([
  [`bench ${BRIEF.join(' ')} --keys 100 --threads 1 --no-charts --out out`, 'out/results.json'],
  ['simulate --update out/counts.json --structures qc', 'out/counts.json'],
  ['report a.json --out out', 'out/throughput-100-i50r50.png'],
  ['compare a.json a.json --out out', 'out/summary.md'],
  ['compare a.json a.json --markdown out/step.md', 'out/step.md'],
])('%s fails on a short write, and leaves the last good file', async (line, file) => {
  const run = await limited(line, { [file]: 'good' });
  expect([run.status, run.text(file), readdirSync(join(run.cwd, 'out')).length]).toEqual([1, 'good', 1]);
  expect(run.stderr).toContain(`cannot write ${file}: EFBIG`);
});

test('a result that is redirected to a full file fails', async () => {
  const run = await limited('compare a.json a.json --json > result.json');
  expect([run.status, run.stderr]).toEqual([1, expect.stringContaining('standard output: EFBIG')]);
});
