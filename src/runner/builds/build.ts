/** One side of a comparison: a checkout, measured through its own command line, in a fresh process each time. */
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { UsageError } from '../../core/errors.ts';
import { mixLabel } from '../../workloads/mix.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import { packageFile } from '../package-files.ts';
import type { Cell } from '../results.ts';
import { readResults } from '../results-file.ts';

export function isQuadboost(folder: string): boolean {
  try {
    return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).name === 'quadboost';
  } catch {
    return false;
  }
}

export class Build {
  private readonly bench: string;

  /** A checkout of any other project is measured by this quadboost, through its plug-ins. */
  constructor(
    private readonly folder: string,
    private readonly scratch: string,
  ) {
    this.bench = isQuadboost(folder) ? resolve(folder, 'dist/bench.js') : packageFile('dist/bench.js');
    if (!existsSync(this.bench)) throw new UsageError(`${folder} is not built. Run npm ci there first.`);
  }

  /** A plug-in's path is relative to the checkout. A cell that fails has an `error`. */
  async measure(spec: CellSpec, signal: AbortSignal): Promise<Cell> {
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
      out,
    };
    const args = [this.bench, '--no-charts', ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`)];
    const error = await new Promise<string | undefined>((settle) => {
      execFile(process.execPath, args, { cwd: this.folder, signal }, (failure, _, stderr) => {
        settle(
          failure
            ? (/^\w*error: (.*)/im.exec(stderr)?.[1] ??
                `bench ended with ${failure.signal ?? `status ${failure.code}`}`)
            : undefined,
        );
      });
    });
    return error === undefined ? readResults(out).cells[0] : { ...spec, oversubscribed: false, samples: [], error };
  }
}
