/** The processors that this process may use, as Linux tells them. Node 20 knows neither their numbers nor the quota. */
import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/** In cores: the least quota of the process's own cgroup and all above it, in either version. Tests give another `root`. */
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

/** The cores that this process may use. Only Linux tells. */
export function allowedCores(): number[] {
  if (process.platform !== 'linux') return [];
  const list = /^Cpus_allowed_list:\s*(.*)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '';
  return list.split(',').flatMap((span) => {
    const [first, last = first] = span.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
}
