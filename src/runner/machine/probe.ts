/** Two fixed pieces of work, whose times show how steady the machine is. */
import { mean } from 'simple-statistics';
import type { Probe } from '../../results/schema.ts';
import { MEASURING } from '../measure/prepared-cell.ts';
import { WorkerGroup } from '../worker-group.ts';
import { usableCores } from './environment.ts';

const PROBE_MS = 25;
/** Until the JIT is done, a probe would time the compiler. */
const WARM_PROBES = 3;

/** `work` may take a probe whenever nothing else runs. All are taken by the same workers. */
export function withProbe<Result>(
  signal: AbortSignal,
  work: (probe: () => Promise<Probe>) => Promise<Result>,
): Promise<Result> {
  return WorkerGroup.with(MEASURING, Math.min(2, usableCores()), signal, async (workers) => {
    const probe = async (): Promise<Probe> => {
      const loops = await workers.all('dependentLoop', {}, workers.stopAfter(PROBE_MS));
      const line = new SharedArrayBuffer(4);
      const [lineNs] =
        workers.threads > 1 ? await workers.all('passLine', { line }, workers.stopAfter(PROBE_MS / 5)) : [];
      return { loopNs: mean(loops), lineNs: Number.isFinite(lineNs) ? lineNs : undefined };
    };
    for (let i = 0; i < WARM_PROBES; i++) await probe();
    return work(probe);
  });
}
