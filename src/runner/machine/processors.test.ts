import { expect, test } from 'vitest';
import { folderWith } from '../../testing/cli.ts';
import { quotaCores } from './processors.ts';

test.each([
  ['none', '0::/a/b', { 'a/b/cpu.max': 'max 100000' }, Number.POSITIVE_INFINITY],
  ['its own', '0::/a/b', { 'a/b/cpu.max': '250000 100000', 'a/other/cpu.max': '100000 100000' }, 2],
  ["a parent's, which is less", '0::/a/b', { 'a/cpu.max': '50000 100000', 'a/b/cpu.max': '400000 100000' }, 1],
  ["a container's, under the host's path", '0::/docker/1f', { 'cpu.max': '300000 100000' }, 3],
  [
    'one of version 1',
    '5:cpuset:/x\n4:cpu,cpuacct:/a\n0::/',
    { 'cpu/a/cpu.cfs_quota_us': '400000', 'cpu/a/cpu.cfs_period_us': '100000', 'cpu/cpu.cfs_quota_us': '-1' },
    4,
  ],
])('the quota of a cgroup: %s', (_, membership, files, cores) => {
  const under = Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, `${text}\n`]);
  expect(quotaCores(folderWith({ 'proc/self/cgroup': `${membership}\n`, ...Object.fromEntries(under) }))).toBe(cores);
});
