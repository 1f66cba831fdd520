/** Chooses the cells on which two builds are compared. */
import { isAbsolute, resolve } from 'node:path';
import { UsageError } from '../../core/errors.ts';
import type { Engine } from '../../core/memory/engines.ts';
import type { Ability, Traits } from '../../core/structure.ts';
import type { Caller } from '../../runner/caller.ts';
import { checkThreads } from '../../runner/plan/plan.ts';
import { engineFor, fitStructures, isPluginPath, resolveStructures } from '../../runner/plan/structures.ts';
import { type Mix, mixOf, operationsOf } from '../../workloads/mix.ts';
import { type CellSpec, PAPER_PROTOCOL, type Protocol, type Workload } from '../../workloads/spec.ts';

export interface CellChoice {
  readonly structures?: string[];
  readonly threads: number[];
  readonly keys: number[];
  readonly mix?: Mix[];
  readonly duration?: number;
  readonly seed?: number;
  readonly engine?: Engine;
  readonly workloadFor: (mix: Mix) => Workload;
}

/**
 * For each process: how long its cases should take together, and the least number of them. A structure lives through
 * them all.
 */
const WARM_UP = { milliseconds: 60, cases: 4 };
const KEPT = { milliseconds: 400, cases: 11 };

/**
 * A shared machine changes its speed within tens of milliseconds, which is most of the noise between two processes. So
 * their cases are as short as they can be. Several threads take a while to wake, and a large structure to fill the
 * cache again.
 */
function protocolFor({ duration, seed = PAPER_PROTOCOL.seed }: CellChoice, keys: number, threads: number): Protocol {
  const durationMs = duration ?? (threads === 1 && keys <= 10_000 ? 2 : 15);
  const count = ({ milliseconds, cases }: typeof KEPT): number =>
    Math.max(cases, Math.floor(milliseconds / durationMs));
  return { warmup: count(WARM_UP), runs: count(KEPT), durationMs, seed, quick: false };
}

/** Each operation gets a mix of its own, so that no other hides its slowdown. Inserts and removes need each other. */
function mixesFor(operations: readonly Ability[]): Mix[] {
  const updates = operations.includes('remove') ? mixOf(50, 50) : mixOf(100, 0);
  return [updates, mixOf(0, 0, 0, 100), mixOf(0, 0, 100), mixOf(0, 0, 0, 0, 100), mixOf(0, 0, 0, 0, 0, 100)].filter(
    (mix) => operationsOf(mix).every((name) => operations.includes(name)),
  );
}

/** Each side's copy of a user's file. A copy that cannot be loaded fails when it is run. */
async function copiesOf(path: string, sides: readonly string[], caller: Caller): Promise<Traits[]> {
  return (
    await Promise.all(sides.map((side) => resolveStructures([resolve(side, path)], caller).catch(() => [])))
  ).flat();
}

/** Checks the choice at once. What it returns lists the cells, once the two sides are built. */
export async function chooseCells(
  choice: CellChoice,
  caller: Caller,
): Promise<(sides: readonly string[]) => Promise<CellSpec[]>> {
  const { structures, keys: sizes, threads: counts } = choice;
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
  for (const mix of choice.mix ?? [mixOf(0, 0, 100)])
    for (const keys of sizes)
      for (const threads of counts) checkThreads({ keys, threads, workload: choice.workloadFor(mix) });
  const engineAlone = plugins.length === 0 ? await engineFor(choice.engine, builtIns, caller) : undefined;
  return async (sides) => {
    const all = [...builtIns];
    for (const plugin of plugins) {
      const copies = await copiesOf(plugin.module, sides, caller);
      const operations =
        copies.length > 0 ? copies.flatMap((copy) => copy.operations) : (['insert', 'remove'] as const);
      for (const mix of choice.mix ? [] : mixesFor(operations)) pairs.push([plugin, mix]);
      all.push(...copies);
    }
    // Both sides get one engine. They find their code compiled.
    const engine = engineAlone ?? (await engineFor(choice.engine, all, caller));
    return sizes.flatMap((keys) =>
      counts.flatMap((threads) =>
        pairs.map(([{ name, module }, mix]) => ({
          structure: name,
          module,
          threads,
          keys,
          mix,
          engine,
          workload: choice.workloadFor(mix),
          protocol: protocolFor(choice, keys, threads),
        })),
      ),
    );
  };
}
