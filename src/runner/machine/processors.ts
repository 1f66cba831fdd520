/**
 * The processors that this process may use, as Linux tells them, and how threads are pinned to them. Node knows none of
 * it.
 */
import { execFile, spawnSync } from 'node:child_process';
import { readFileSync, readlinkSync } from 'node:fs';
import { join, posix } from 'node:path';
import { promisify } from 'node:util';
import { partition } from '../../core/collections.ts';
import { OptionError } from '../../core/errors.ts';
import type { PINNINGS } from '../../workloads/spec.ts';

function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/**
 * In cores: the least quota of the process's own cgroup and all above it, in either version. Tests give another `root`.
 */
export function quotaCores(root = '/'): number {
  const memberships = textOf(join(root, 'proc/self/cgroup'))
    .split('\n')
    .map((line) => /^\d+:([^:]*):(\/.*)$/.exec(line) ?? []);
  const groupOf = (controller: string): string =>
    memberships.find(([, names]) => names?.split(',').includes(controller))?.[2] ?? '/';
  let least = Number.POSITIVE_INFINITY;
  for (const [controller, files] of [
    ['', ['cpu.max']],
    ['cpu', ['cpu.cfs_quota_us', 'cpu.cfs_period_us']],
  ] as const) {
    // In a container the path may be the host's, and then only the top is there to be read.
    for (
      let group = posix.normalize(groupOf(controller)), below = '';
      group !== below;
      [below, group] = [group, posix.dirname(group)]
    ) {
      const [quota, period] = files.flatMap((file) =>
        textOf(join(root, 'sys/fs/cgroup', controller, group, file))
          .split(' ')
          .map(Number),
      );
      if (quota > 0 && period > 0) least = Math.min(least, Math.max(1, Math.floor(quota / period)));
    }
  }
  return least;
}

/** Reads a list such as 0-3,8. */
function numbersIn(list: string): number[] {
  return (list.match(/\d+(-\d+)?/g) ?? []).flatMap((span) => {
    const [first, last = first] = span.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
}

/** None on a system that does not tell. */
function allowedProcessors(root = '/'): number[] {
  return numbersIn(/^Cpus_allowed_list:(.*)/m.exec(textOf(join(root, 'proc/self/status')))?.[1] ?? '');
}

/** The first of each list, then the second of each, and so on. */
function inTurn(lists: readonly number[][]): number[] {
  const longest = Math.max(...lists.map(({ length }) => length));
  return Array.from({ length: longest }, (_, i) => lists.flatMap((list) => list[i] ?? [])).flat();
}

/**
 * The processor of each thread. Within a socket every core gets a thread before any gets a second. With more threads
 * than processors the list starts again.
 */
export function processorsFor(pin: (typeof PINNINGS)[number], threads: number, root = '/'): number[] {
  const topology = (processor: number, name: string): string => {
    const text = textOf(join(root, `sys/devices/system/cpu/cpu${processor}/topology`, name));
    if (text === '') throw new OptionError('pin', `this system does not say where processor ${processor} lies`);
    return text;
  };
  const allowed = allowedProcessors(root);
  if (allowed.length === 0) throw new OptionError('pin', 'only Linux says which processors a process may use');
  const sockets = partition(allowed, (processor) => topology(processor, 'physical_package_id')).map((socket) =>
    inTurn(partition(socket, (processor) => topology(processor, 'thread_siblings_list'))),
  );
  const order = pin === 'compact' ? sockets.flat() : inTurn(sockets);
  return Array.from({ length: threads }, (_, thread) => order[thread % order.length]);
}

/** Refuses at once where threads cannot be pinned. */
export function checkPinning(pin: (typeof PINNINGS)[number]): void {
  const [first] = processorsFor(pin, 1);
  const { error, status, stderr } = spawnSync('taskset', ['-c', `${first}`, 'true'], { encoding: 'utf8' });
  if (error) throw new OptionError('pin', 'it needs the program taskset, from util-linux');
  if (status !== 0) throw new OptionError('pin', `this system refuses to pin a thread: ${stderr.trim()}`);
}

export function systemThreadId(): number {
  return Number(posix.basename(readlinkSync('/proc/thread-self')));
}

/** One shell pins them all, since a process with many workers is slow to start another. */
export async function pinThreads(pairs: readonly (readonly [systemId: number, processor: number])[]): Promise<void> {
  const script = 'while [ $# -gt 0 ]; do taskset -p -c "$2" "$1" || exit; shift 2; done';
  await promisify(execFile)('sh', ['-c', script, 'sh', ...pairs.flat().map(String)]);
}
