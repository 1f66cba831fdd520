/** The machine that a run happens on. */
import { createHash } from 'node:crypto';
import { availableParallelism, cpus, hostname, release, totalmem, type } from 'node:os';
import type { Environment } from '../../results/schema.ts';
import { packageVersion } from '../package-files.ts';
import { quotaCores } from './processors.ts';

let quota: number | undefined;

export function usableCores(): number {
  quota ??= quotaCores();
  return Math.min(availableParallelism(), quota);
}

export function currentEnvironment(): Environment {
  return {
    cpu: cpus()[0]?.model.trim() ?? 'unknown',
    cores: usableCores(),
    node: process.versions.node,
    arch: process.arch,
    os: `${type()} ${release()}`,
    memoryBytes: totalmem(),
    // It tells two machines of one model apart without publishing their names.
    host: createHash('sha256').update(hostname()).digest('hex').slice(0, 8),
    loads: 'atomic',
    quadboost: packageVersion(),
  };
}
