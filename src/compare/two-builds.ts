/** Sets up a comparison of two builds from the options of `compare`, and cleans up after it. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../core/errors.ts';
import { type Caller, onInterrupt } from '../runner/caller.ts';
import { isPluginPath } from '../runner/plan/structures.ts';
import { Build, isQuadboost } from './builds/build.ts';
import { type CellChoice, chooseCells } from './builds/cells.ts';
import { checkOut } from './builds/checkouts.ts';
import { givenSides } from './builds/sides.ts';
import { runSequentialTest } from './sequential-test.ts';

export interface BuildOptions extends CellChoice {
  readonly base?: string;
  readonly threshold: number;
  readonly budget?: number;
}

const BUDGET_MS = { least: 120_000, aCell: 15_000 };

/** `folders` are two checkouts, or none with `--base`. */
export async function compareBuilds(
  folders: readonly string[],
  options: BuildOptions,
  caller: Caller,
): ReturnType<typeof runSequentialTest> {
  const cellsOn = await chooseCells(options, caller);
  const scratch = mkdtempSync(join(tmpdir(), 'quadboost-compare-'));
  const ending = new AbortController();
  const cleanUp = (): void => {
    ending.abort();
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  };
  return onInterrupt(caller.signal, cleanUp, async () => {
    if (options.base !== undefined) caller.note(`Building ${options.base} and the work tree in a temporary folder.`);
    const plugins = options.structures?.filter(isPluginPath) ?? [];
    const sides =
      options.base === undefined ? givenSides(folders) : await checkOut(options.base, plugins, scratch, ending.signal);
    const chosen = await cellsOn(sides.map(({ folder }) => folder));
    const foreign = sides.find(({ folder }) => !isQuadboost(folder));
    if (foreign && chosen.every(({ module }) => !module)) {
      throw new UsageError(
        `${foreign.name} holds neither results.json nor quadboost. To compare your own plug-in, pass --structures ./mine.mjs.`,
      );
    }
    const builds = [new Build(sides[0], scratch), new Build(sides[1], scratch)] as const;
    // On a shared host one core can be much slower than the next, so both sides measure on the same ones.
    const pin = builds.every((build) => build.canPin()) ? ('compact' as const) : undefined;
    const specs = chosen.map((spec) => ({ ...spec, protocol: { ...spec.protocol, pin } }));
    const deadline = performance.now() + (options.budget ?? Math.max(BUDGET_MS.least, BUDGET_MS.aCell * specs.length));
    return runSequentialTest({ builds, specs, threshold: options.threshold, deadline, signal: ending.signal }, caller);
  }).finally(cleanUp);
}
