/** Measures a cell on two checkouts, each through its own command line, in two fresh processes that take turns. */

import { type ChildProcess, fork, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { UsageError } from '../../core/errors.ts';
import { readResults } from '../../results/files.ts';
import type { Cell } from '../../results/schema.ts';
import { GO_ON, TAKE_TURNS } from '../../runner/measure/turns.ts';
import { EXEC_ARGV, packageFile } from '../../runner/package-files.ts';
import { LIST_LOADED } from '../../runner/plugins/loaded-files.ts';
import { mixLabel } from '../../workloads/mix.ts';
import { type CellSpec, PAPER_WORKLOAD } from '../../workloads/spec.ts';
import { manifestOf } from './lock-files.ts';
import { checkOwnCode, type Side } from './sides.ts';

export const isQuadboost = (folder: string): boolean => manifestOf(folder).name === 'quadboost';

const LOADED_FILE = 'loaded.json';

/** A `bench` process for one cell. It pauses after each case. */
class BenchProcess {
  ended = false;
  /** Whether it has offered to keep its structure from one turn to the next. */
  canGoOn = false;
  /** Settles when the process next pauses or ends. */
  halted: Promise<void>;
  private halt = (): void => {};
  private stderr = '';

  constructor(
    readonly child: ChildProcess,
    private readonly spec: CellSpec,
    private readonly out: string,
    private readonly side: Side,
  ) {
    this.halted = this.nextHalt();
    child.stderr?.on('data', (text) => {
      this.stderr += text;
    });
    // An aborted process, or one that has just ended, reports an error. Its status says enough.
    child.on('error', () => {});
    child.on('message', (message) => {
      this.canGoOn = message === GO_ON;
      this.halt();
    });
    child.on('close', () => {
      this.ended = true;
      this.halt();
    });
  }

  async takeTurn(goesOn: boolean): Promise<void> {
    if (this.ended) return;
    this.halted = this.nextHalt();
    this.child.send(goesOn ? GO_ON : 'go');
    await this.halted;
  }

  /** Once it has ended. A cell that failed has an `error`. It throws if the side has run code that is not its own. */
  result(): Cell {
    const { exitCode, signalCode } = this.child;
    if (exitCode === 0) {
      // A built-in structure loads no files of the user's.
      if (this.spec.module) checkOwnCode(this.side, JSON.parse(readFileSync(join(this.out, LOADED_FILE), 'utf8')));
      return readResults(this.out).cells[0];
    }
    const error =
      /^\w*error: (.*)/im.exec(this.stderr)?.[1] ?? `bench ended with ${signalCode ?? `status ${exitCode}`}`;
    return { ...this.spec, oversubscribed: false, samples: [], error };
  }

  private nextHalt(): Promise<void> {
    return new Promise((settle) => {
      this.halt = settle;
    });
  }
}

export class Build {
  private readonly bench: string;

  /** A checkout of any other project is measured by this quadboost, through its plug-ins. */
  constructor(
    private readonly side: Side,
    private readonly scratch: string,
  ) {
    const { folder, name } = side;
    this.bench = isQuadboost(folder) ? resolve(folder, 'dist/bench.js') : packageFile('dist/bench.js');
    if (!existsSync(this.bench)) throw new UsageError(`${name} is not built. Run npm ci there first.`);
  }

  /** Whether it can pin its threads on this machine. */
  canPin(): boolean {
    const options = { cwd: this.side.folder, stdio: 'ignore' } as const;
    return spawnSync(process.execPath, [this.bench, '--dry-run', '--pin=compact'], options).status === 0;
  }

  lacks({ module }: CellSpec): boolean {
    return module !== undefined && !existsSync(resolve(this.side.folder, module));
  }

  /** A plug-in's path is relative to the checkout. */
  start(spec: CellSpec, signal: AbortSignal): BenchProcess {
    const { protocol } = spec;
    const out = mkdtempSync(join(this.scratch, 'run-'));
    const flags = {
      structures: spec.module ?? spec.structure,
      threads: spec.threads,
      keys: spec.keys,
      mix: mixLabel(spec.mix),
      duration: `${protocol.durationMs}ms`,
      warmup: protocol.warmup,
      runs: protocol.runs,
      seed: protocol.seed,
      ...(spec.workload.moves !== PAPER_WORKLOAD.moves && { moves: spec.workload.moves }),
      ...(spec.engine && { engine: spec.engine }),
      ...(protocol.pin && { pin: protocol.pin }),
      out,
    };
    const args = ['--no-charts', ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`)];
    const env = { ...process.env, [TAKE_TURNS]: '1', [LIST_LOADED]: join(out, LOADED_FILE) };
    return new BenchProcess(
      fork(this.bench, args, {
        cwd: this.side.folder,
        env,
        signal,
        execArgv: EXEC_ARGV,
        stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      }),
      spec,
      out,
      this.side,
    );
  }
}

/**
 * The sides take turns to go first, so that a drift of the machine favours neither. `wentOn` is false if one of them
 * starts each turn from the prefill. The other then does the same.
 */
export async function measurePair(
  builds: readonly Build[],
  spec: CellSpec,
  signal: AbortSignal,
): Promise<{ cells: Cell[]; wentOn: boolean }> {
  const runs = builds.map((build) => build.start(spec, signal));
  await Promise.all(runs.map(({ halted }) => halted));
  const wentOn = runs.every(({ canGoOn, ended }) => canGoOn || ended);
  for (let order = runs; runs.some(({ ended }) => !ended); order = order.toReversed()) {
    for (const run of order) await run.takeTurn(wentOn);
  }
  return { cells: runs.map((run) => run.result()), wentOn };
}
