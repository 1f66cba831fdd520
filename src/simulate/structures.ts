/** The structures that a simulation can step: those that live in an arena. */
import { relative, sep } from 'node:path';
import { UsageError } from '../core/errors.ts';
import { isPlugin, type Traits } from '../core/structure.ts';
import type { SimulationSpec } from '../results/simulation.ts';
import type { Caller } from '../runner/caller.ts';
import { resolveStructures } from '../runner/plan/structures.ts';

export async function steppedStructures(names: readonly string[] | undefined, caller: Caller): Promise<Traits[]> {
  const structures = await resolveStructures(names, caller);
  const plugin = structures.find(isPlugin);
  if (plugin)
    throw new UsageError(
      `--structures: simulate can step only built-in structures and those written with the kit, and ${plugin.name} is a plug-in. Use bench or verify.`,
    );
  return structures;
}

/** A file's path is relative, so that a committed baseline serves in any checkout. */
export function simulatedAs({ name, module, style }: Traits): Pick<SimulationSpec, 'structure' | 'module' | 'style'> {
  return { structure: name, ...(module && { module: relative('.', module).replaceAll(sep, '/'), style }) };
}
