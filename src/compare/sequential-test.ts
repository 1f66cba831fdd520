/** Runs two builds in alternating rounds, spending the time on the cells that are still in doubt. */
import { UsageError } from '../core/errors.ts';
import type { Comparison, Finding } from '../results/comparison.ts';
import { isMeasured, type Measured, partition } from '../results/dataset.ts';
import { formatDuration } from '../results/labels.ts';
import { type Caller, onInterrupt } from '../runner/caller.ts';
import { cellLabel, plural } from '../workloads/labels.ts';
import type { CellSpec } from '../workloads/spec.ts';
import type { Build } from './builds/build.ts';
import { measurePair } from './builds/build.ts';
import { judgePairs, MIN_PAIRS, type Pair } from './pairs.ts';

export interface SequentialTest {
  readonly builds: readonly [base: Build, next: Build];
  readonly specs: readonly CellSpec[];
  readonly threshold: number;
  /** A time of `performance.now()`. */
  readonly deadline: number;
  readonly signal: AbortSignal;
}

/** A cell that looks slower than the threshold gets this many pairs in a round. */
const SUSPECT_PAIRS = 3;

class CellUnderTest {
  readonly pairs: Pair[] = [];
  finding: Finding;
  /** How long its last pair took. */
  milliseconds = 0;
  /** The new build's run of a cell that the base lacks. */
  private alone: Measured | undefined;

  constructor(
    readonly spec: CellSpec,
    private readonly test: SequentialTest,
  ) {
    this.finding = judgePairs(spec, [], test.specs.length, test.threshold);
  }

  get open(): boolean {
    return this.finding.verdict === 'inconclusive' && performance.now() + this.milliseconds < this.test.deadline;
  }

  get suspect(): boolean {
    return this.pairs.length >= MIN_PAIRS - 1 && (this.finding.speed?.ratio ?? 1) < 1 - this.test.threshold;
  }

  async runPair(): Promise<void> {
    const { builds, specs, threshold, signal, deadline } = this.test;
    const started = performance.now();
    // Node 20 may collect a timeout that only `AbortSignal.any` holds, so this has a timer of its own.
    const cutOff = new AbortController();
    const stop = (): void => cutOff.abort();
    const timer = setTimeout(stop, Math.max(0, deadline - started));
    const [base, next] = await onInterrupt(signal, stop, () => measurePair(builds, this.spec, cutOff.signal)).finally(
      () => clearTimeout(timer),
    );
    this.milliseconds = performance.now() - started;
    if (cutOff.signal.aborted) return;
    if (isMeasured(next) && !isMeasured(base)) this.alone = next;
    if (!isMeasured(next)) this.finding = { cell: this.spec, verdict: 'failed', note: next.error };
    else if (!isMeasured(base))
      this.finding = {
        cell: next,
        verdict: 'new',
        next: next.throughput,
        note: builds[0].lacks(this.spec) ? 'the base has no such plug-in' : `the base cannot run it: ${base.error}`,
      };
    else {
      this.pairs.push([base, next]);
      this.finding = judgePairs(next, this.pairs, specs.length, threshold);
    }
  }

  /** The new build's runs as one cell. */
  merged(): Measured[] {
    const cells = this.alone ? [this.alone] : this.pairs.map(([, next]) => next);
    const rates = cells.map(({ throughput }) => throughput).sort((a, b) => a - b);
    return cells.slice(0, 1).map((cell) => ({
      ...cell,
      throughput: rates[rates.length >> 1],
      samples: cells.flatMap(({ samples }) => samples),
    }));
  }
}

/** Also returns what the new build measured. */
export async function runSequentialTest(
  test: SequentialTest,
  caller: Caller,
): Promise<{ comparison: Comparison; cells: Measured[] }> {
  const cells = test.specs.map((spec) => new CellUnderTest(spec, test));
  for (let round = 1; cells.some(({ open }) => open); round++) {
    const left = formatDuration(test.deadline - performance.now());
    caller.note(`Round ${round}: ${plural(cells.filter(({ open }) => open).length, 'cell')} in doubt, ${left} left.`);
    for (const cell of cells) {
      for (let pairs = cell.suspect ? SUSPECT_PAIRS : 1; pairs > 0 && cell.open; pairs--) await cell.runPair();
    }
  }
  const findings = cells.map(({ finding }) => finding);
  // A plug-in that the change adds is simply new. A base that can run nothing of one that it has, or of the built-in
  // structures, is a broken gate.
  for (const own of partition(cells, ({ spec }) => spec.module)) {
    const [{ spec, finding }] = own;
    if (own.every((cell) => cell.finding.verdict === 'new') && !test.builds[0].lacks(spec))
      throw new UsageError(`nothing can be compared: for ${cellLabel(finding.cell)}, ${finding.note}`);
  }
  if (cells.every(({ pairs, finding }) => pairs.length === 0 && finding.verdict === 'inconclusive')) {
    throw new UsageError('the time ran out before one pair was measured. Raise --budget.');
  }
  const doubtful = findings.filter(({ verdict }) => verdict === 'inconclusive').length;
  return {
    comparison: {
      findings,
      threshold: test.threshold,
      notes: [
        `A t-test on the ratios of pairs of fresh processes, allowing for ${plural(findings.length, 'cell')} and for every look at them.`,
      ],
      warnings:
        doubtful > 0
          ? [`time ran out with ${plural(doubtful, 'cell')} in doubt. Raise --budget, or compare fewer cells.`]
          : [],
    },
    cells: cells.flatMap((cell) => cell.merged()),
  };
}
