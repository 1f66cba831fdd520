import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BRIEF, execute, folderWith, quadboost, root, slowTest } from '../testing/cli.ts';

test('the whole plan has every panel, and panels 7 and 8 share their cells', async () => {
  const [whole, bars] = await Promise.all(
    [[], ['--figure', '8']].map((flags) => quadboost(['paper', '--dry-run', ...flags])),
  );
  expect(whole.stdout).toContain('174 cells');
  expect(bars.stdout).toContain('15 cells, 6 min of cases');
  expect([whole, bars].map(({ stderr }) => stderr.includes('The model'))).toEqual([true, false]);
});

slowTest('runs of single panels merge into one report, with their verdicts', async () => {
  const flags = ['paper', ...BRIEF, '--threads', '1'];
  const { cwd, stdout } = await quadboost([...flags, '--figure', '3', '--out', 'a']);
  expect(stdout).toMatch(/qb-o beats patricia by 47% +1\.47 .* (not testable here|inconclusive) +too few/);
  await quadboost([...flags, '--figure', '5', '--out', 'b', '--no-model'], { cwd });
  const merged = await quadboost(['report', 'a', 'b/results.json', '--out', 'all'], { cwd });
  expect(readdirSync(join(cwd, 'all')).filter((name) => name.startsWith('panel'))).toEqual(
    [3, 5].flatMap((panel) => ['csv', 'pdf', 'png', 'svg'].map((extension) => `panel-${panel}.${extension}`)),
  );
  expect(merged.text('all/verdicts.csv').trim().split('\n')).toHaveLength(6);
  expect(merged.text('all/panel-5.svg')).toContain('Throughput in the remove dominated case');
  expect(merged.text('all/report.html')).toContain('--figure 5 --out b');

  // The model is redrawn from the files, and stays apart from what was measured, whatever the look.
  const bare = await quadboost(['report', 'a', '--bare', '--width', '4cm', '--json', '--out', 'bare'], { cwd });
  const { figures, verdicts, cells } = JSON.parse(bare.stdout);
  expect(figures).toEqual(['panel-3', 'modelled-panel-3']);
  expect(figures.map((name) => bare.text(`bare/${name}.svg`).includes('Modelled'))).toEqual([false, true]);
  expect(JSON.stringify(verdicts)).not.toContain('modelled');
  const alone = bare.json('a/results.json').modelled.cells.filter(({ threads }) => threads === 1);
  expect(alone.map(({ throughput }) => throughput)).toEqual(cells.map(({ throughput }) => throughput));
  expect(cells.map(({ threads }) => threads)).toEqual([1, 1, 1]);
  expect(bare.text('bare/benchstat.txt')).not.toContain('threads=32');
});

test('the measured figures are written before the model starts, and --no-model leaves it out', async () => {
  const flags = ['paper', ...BRIEF, '--threads', '1', '--figure', '3', '--out', 'out'];
  const watch = (stderr, child) => stderr.includes('Modelling') && child.kill('SIGINT');
  const [cut, plain] = await Promise.all([quadboost(flags, { watch }), quadboost([...flags, '--no-model'])]);
  expect([cut.status, plain.status, plain.stderr.includes('odel')]).toEqual([130, 0, false]);
  for (const run of [cut, plain]) {
    expect(readdirSync(join(run.cwd, 'out')).filter((name) => name.endsWith('.png'))).toEqual(['panel-3.png']);
    expect(run.json('out/results.json').verdicts).toHaveLength(2);
  }
});

test('the batch script starts its panel, and goes on with it when it runs again', async () => {
  const cwd = folderWith();
  symlinkSync(join(root, 'dist'), join(cwd, 'dist'));
  const args = [join(root, 'examples/paper.sbatch'), ...BRIEF, '--threads', '1', '--no-model'];
  const job = (watch) => execute('bash', args, { cwd, env: { SLURM_ARRAY_TASK_ID: '4' }, watch });
  const first = await job((stderr, child) => stderr.includes('[1/2]') && child.kill('SIGTERM'));
  const [{ samples }] = first.json('results/part-4/results.json').cells;
  const again = await job();
  const { figures, cells } = again.json('results/part-4/results.json');
  expect([again.status, figures, cells[0].samples.length, cells[0].samples[0]]).toEqual([0, [5], 2, samples[0]]);
});
