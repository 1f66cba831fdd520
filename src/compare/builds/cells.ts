/** Chooses the cells on which two builds are compared. */
import { isAbsolute, resolve } from 'node:path';
import { UsageError } from '../../core/errors.ts';
import type { Ability, Engine, Traits } from '../../core/structure.ts';
import type { Caller } from '../../runner/caller.ts';
import { engineFor, fitStructures, isPluginPath, resolveStructures } from '../../runner/plan/structures.ts';
import { type Mix, mixOf, operationsOf } from '../../workloads/mix.ts';
import { type CellSpec, PAPER_PROTOCOL, PAPER_WORKLOAD } from '../../workloads/spec.ts';

export interface CellChoice {
  readonly structures?: string[];
  readonly threads: number[];
  readonly keys: number[];
  readonly mix?: Mix[];
  readonly duration: number;
  readonly seed?: number;
  readonly engine?: Engine;
}

const CASES = { warmup: 4, runs: 11 };

/** Each operation gets a mix of its own, so that no other hides its slowdown. Inserts and removes need each other. */
function mixesFor(operations: readonly Ability[]): Mix[] {
  const updates = operations.includes('remove') ? mixOf(50, 50) : mixOf(100, 0);
  return [updates, mixOf(0, 0, 0, 100), mixOf(0, 0, 100), mixOf(0, 0, 0, 0, 100)].filter((mix) =>
    operationsOf(mix).every((name) => operations.includes(name)),
  );
}

/** What either side's copy of a plug-in has. A copy that cannot be loaded fails when it is run. */
async function operationsOfPlugin(path: string, sides: readonly string[], caller: Caller): Promise<Ability[]> {
  const copies = await Promise.all(
    sides.map((side) => resolveStructures([resolve(side, path)], caller).catch(() => [])),
  );
  return copies.flat().length > 0 ? copies.flat().flatMap(({ operations }) => operations) : ['insert', 'remove'];
}

/** Checks the choice at once. What it returns lists the cells, once the two sides are built. */
export async function chooseCells(
  choice: CellChoice,
  caller: Caller,
): Promise<(sides: readonly string[]) => Promise<CellSpec[]>> {
  const { structures, keys: sizes, threads: counts, duration, seed = PAPER_PROTOCOL.seed } = choice;
  const plugins = [...new Set(structures?.filter(isPluginPath))].map((path) => ({ name: path, module: path }));
  const absolute = plugins.find(({ module }) => isAbsolute(module));
  if (absolute)
    throw new UsageError(
      `--structures: ${absolute.module} would be the same file for both builds. Give its path within the checkout.`,
    );
  const builtIns = await resolveStructures(
    structures?.filter((name) => !isPluginPath(name)),
    caller,
  );
  const pairs: (readonly [Pick<Traits, 'name' | 'module'>, Mix])[] = choice.mix
    ? choice.mix.flatMap((mix) => {
        const fit = builtIns.length > 0 ? fitStructures(builtIns, structures !== undefined, mix, true, caller) : [];
        return [...fit, ...plugins].map((each) => [each, mix] as const);
      })
    : builtIns.flatMap((each) => mixesFor(each.operations).map((mix) => [each, mix] as const));
  const engine = engineFor(choice.engine, [...builtIns, ...plugins], caller);
  const shared = { engine, workload: PAPER_WORKLOAD, protocol: { ...CASES, durationMs: duration, seed, quick: false } };
  return async (sides) => {
    for (const plugin of choice.mix ? [] : plugins)
      for (const mix of mixesFor(await operationsOfPlugin(plugin.module, sides, caller))) pairs.push([plugin, mix]);
    return sizes.flatMap((keys) =>
      counts.flatMap((threads) =>
        pairs.map(([{ name, module }, mix]) => ({ structure: name, module, threads, keys, mix, ...shared })),
      ),
    );
  };
}
