import { expect, test } from 'vitest';
import { folderWith } from '../../testing/cli.ts';
import { processorsFor, quotaCores } from './processors.ts';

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

/** For each processor in turn: its socket, and the list of the processors of its core. */
const TOPOLOGIES = {
  // Two sockets of four cores. All first threads are numbered before any second one.
  'in blocks': [0, 1].flatMap(() => [0, 1, 2, 3, 4, 5, 6, 7].map((core) => [core >> 2, `${core},${core + 8}`])),
  // The same, where the numbers go to the sockets in turn.
  alternating: [0, 1].flatMap(() => [0, 1, 2, 3, 4, 5, 6, 7].map((core) => [core & 1, `${core},${core + 8}`])),
  // One socket: two cores whose threads are neighbours, and two cores with one thread.
  hybrid: ['0-1', '0-1', '2-3', '2-3', '4', '5'].map((siblings) => [0, siblings]),
  'two virtual cores': [
    [0, '0'],
    [0, '1'],
  ],
};

function machineWith(topology, allowed) {
  const files = topology.flatMap(([socket, siblings], cpu) => [
    [`sys/devices/system/cpu/cpu${cpu}/topology/physical_package_id`, `${socket}\n`],
    [`sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`, `${siblings}\n`],
  ]);
  const status = `Name:\tnode\nCpus_allowed:\tffff\nCpus_allowed_list:\t${allowed}\nMems_allowed_list:\t0-1\n`;
  return folderWith({ ...Object.fromEntries(files), 'proc/self/status': status });
}

test.each([
  ['in blocks', '0-15', 'compact', [0, 1, 2, 3, 8, 9, 10, 11, 4, 5]],
  ['in blocks', '0-15', 'scatter', [0, 4, 1, 5, 2, 6, 3, 7, 8, 12]],
  ['alternating', '0-15', 'compact', [0, 2, 4, 6, 8, 10, 12, 14, 1, 3]],
  ['alternating', '0-15', 'scatter', [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]],
  ['in blocks', '2-4,10,15', 'compact', [2, 3, 10, 4, 15]],
  ['in blocks', '2-4,10,15', 'scatter', [2, 4, 3, 15, 10]],
  ['hybrid', '0-5', 'compact', [0, 2, 4, 5, 1, 3]],
  ['two virtual cores', '0-1', 'scatter', [0, 1, 0, 1, 0]],
])('processors numbered %s, of which %s are allowed, are pinned %s', (name, allowed, pin, expected) => {
  expect(processorsFor(pin, expected.length, machineWith(TOPOLOGIES[name], allowed))).toEqual(expected);
});

test('a system that does not tell its processors, or where they lie, is refused', () => {
  expect(() => processorsFor('compact', 2, folderWith())).toThrow(/^pin: only Linux/);
  expect(() => processorsFor('compact', 2, machineWith([], '0-1'))).toThrow(/^pin: .*processor 0/);
});
