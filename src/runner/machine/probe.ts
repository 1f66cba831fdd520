/** Two fixed pieces of work, whose times show how steady the machine is. */
import { mean, median } from 'simple-statistics';
import type { Probe } from '../../results/schema.ts';
import { MEASURING, type MeasuringGroup } from '../measure/prepared-cell.ts';
import { WorkerGroup } from '../threads/worker-group.ts';
import { usableCores } from './environment.ts';

const PROBE_MS = 25;
/** Until the JIT is done, a probe would time the compiler. */
const WARM_PROBES = 3;

/** Two workers pass a cache line back and forth. While the system has both on one core, they time nothing. */
export async function transferTimes(workers: MeasuringGroup, milliseconds: number): Promise<number[]> {
  const [times] = await workers.all('passLine', { line: new SharedArrayBuffer(4) }, workers.stopAfter(milliseconds));
  return times;
}

/** `work` may take a probe whenever nothing else runs. All are taken by the same workers. */
export function withProbe<Result>(
  signal: AbortSignal,
  work: (probe: () => Promise<Probe>) => Promise<Result>,
): Promise<Result> {
  return WorkerGroup.with(MEASURING, Math.min(2, usableCores()), signal, async (workers) => {
    const probe = async (): Promise<Probe> => {
      const loops = await workers.all('dependentLoop', {}, workers.stopAfter(PROBE_MS));
      const passes = workers.threads > 1 ? await transferTimes(workers, PROBE_MS / 5) : [];
      return { loopNs: mean(loops), lineNs: passes.length > 0 ? median(passes) : undefined };
    };
    for (let i = 0; i < WARM_PROBES; i++) await probe();
    return work(probe);
  });
}
