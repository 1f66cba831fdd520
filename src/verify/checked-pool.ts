/** Runs tasks of the checked build, one on each core. */
import { Piscina } from 'piscina';
import { onInterrupt } from '../runner/caller.ts';
import { usableCores } from '../runner/machine/environment.ts';
import { EXEC_ARGV, packageFile } from '../runner/package-files.ts';
import type * as checked from './checked/entry.ts';

type Tasks = Omit<typeof checked, 'default'>;

export async function runChecked<Name extends keyof Tasks>(
  name: Name,
  inputs: readonly Parameters<Tasks[Name]>[0][],
  signal: AbortSignal,
  onDone: (index: number) => void = () => {},
): Promise<ReturnType<Tasks[Name]>[]> {
  const pool = new Piscina({
    filename: packageFile('dist/checked.js'),
    minThreads: 0,
    maxThreads: usableCores(),
    execArgv: EXEC_ARGV,
  });
  const run = async (input: unknown, index: number): Promise<ReturnType<Tasks[Name]>> => {
    const output = await pool.run(input, { name });
    onDone(index);
    return output;
  };
  return onInterrupt(
    signal,
    () => pool.destroy(),
    () => Promise.all(inputs.map(run)),
  ).finally(() => pool.destroy());
}
