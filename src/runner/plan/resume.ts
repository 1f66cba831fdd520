/** Opens an interrupted run, to go on with it. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../../core/errors.ts';
import { RESULTS_FILE, readResults } from '../../results/files.ts';
import { machineId, machineLabel } from '../../results/labels.ts';
import type { Results } from '../../results/schema.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import { currentEnvironment } from '../machine/environment.ts';

/** The saved run, which must be this machine's. */
export function savedRun(out: string | undefined): Results {
  if (out === undefined) throw new UsageError('--resume needs --out, the folder of the interrupted run');
  const file = join(out, RESULTS_FILE);
  if (!existsSync(file)) throw new UsageError(`--resume: there is no ${file}. Leave out --resume to start a run.`);
  const saved = readResults(file);
  if (!saved.plan) throw new UsageError(`--resume: ${file} has no plan to go on with`);
  // A restarted container is the same machine under a new host name.
  if (machineId({ ...saved.environment, host: '' }) !== machineId({ ...currentEnvironment(), host: '' })) {
    throw new UsageError(
      `--resume: ${file} is from another machine (${machineLabel(saved.environment)}). Start a new run, and merge the two with report.`,
    );
  }
  return saved;
}

/**
 * Refuses flags that describe another run. The order and the engine are the saved run's, unless they were asked for.
 */
export function checkSamePlan(saved: Results, requested: readonly CellSpec[], asked: readonly string[]): void {
  const essence = (plan: readonly CellSpec[] = []): unknown =>
    JSON.parse(
      JSON.stringify(
        plan.map(({ engine = 'js', protocol: { order = 'sequential', ...protocol }, ...spec }) => ({
          ...spec,
          protocol,
          order: asked.includes('order') && order,
          engine: asked.includes('engine') && engine,
        })),
      ),
    );
  if (isDeepStrictEqual(essence(requested), essence(saved.plan))) return;
  throw new UsageError(
    `--resume: these flags describe another run than "${saved.command}". Pass only --out and --resume.`,
  );
}
