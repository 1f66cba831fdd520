/** Runs two builds in alternating rounds, spending the time on the cells that are still in doubt. */

import { partition } from '../core/collections.ts';
import { UsageError } from '../core/errors.ts';
import { plural } from '../core/plural.ts';
import { type Comparison, type Finding, isUnsettled } from '../results/comparison.ts';
import { isMeasured, type Measured } from '../results/dataset.ts';
import { formatDuration } from '../results/labels.ts';
import { loopOf } from '../results/loops.ts';
import { type Caller, onInterrupt } from '../runner/caller.ts';
import { cellLabel } from '../workloads/labels.ts';
import { otherSeed } from '../workloads/random.ts';
import type { CellSpec } from '../workloads/spec.ts';
import { type Build, measurePair } from './builds/build.ts';
import { judgePairs, MIN_PAIRS, overallRate, type Pair, pairsToSettle } from './pairs.ts';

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
  /** Whether its structures lived through all the turns of a pair. */
  wentOn = true;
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
    const { protocol } = this.spec;
    const spec = { ...this.spec, protocol: { ...protocol, seed: otherSeed(protocol.seed, this.pairs.length) } };
    const { cells, wentOn } = await onInterrupt(signal, stop, () => measurePair(builds, spec, cutOff.signal)).finally(
      () => clearTimeout(timer),
    );
    const [base, next] = cells;
    this.milliseconds = performance.now() - started;
    if (cutOff.signal.aborted) return;
    this.wentOn = wentOn;
    if (isMeasured(next) && !isMeasured(base)) this.alone = next;
    if (!isMeasured(next)) this.finding = { cell: this.spec, verdict: 'failed', note: next.error };
    else if (!isMeasured(base))
      this.finding = {
        cell: next,
        verdict: 'new',
        next: overallRate(next),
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
    const rates = cells.map((cell) => Math.round(overallRate(cell))).sort((a, b) => a - b);
    return cells.slice(0, 1).map((cell) => ({
      ...cell,
      throughput: rates[rates.length >> 1],
      samples: cells.flatMap(({ samples }) => samples),
    }));
  }
}

/** A pair of a cell that has had none is taken to need this long. */
const USUAL_PAIR_MS = 4000;
/** The scatter of a few pairs is itself uncertain. */
const SPARE = 1.5;

/** Undefined if no cell is unsettled. A new run starts from nothing, so the time that was spent counts too. */
function remedyFor(cells: readonly CellUnderTest[], threshold: number, spentMs: number): string | undefined {
  const unsettled = cells.filter(({ finding }) => isUnsettled(finding, threshold));
  if (unsettled.length === 0) return undefined;
  const more = Math.max(...unsettled.map(({ pairs }) => pairsToSettle(pairs, cells.length, threshold) - pairs.length));
  // Every cell in doubt gets a pair in each round.
  const doubtful = cells.filter(({ finding }) => finding.verdict === 'inconclusive');
  const roundMs = doubtful.reduce(
    (sum, { pairs, milliseconds }) => sum + (pairs.length > 0 ? milliseconds : Math.max(milliseconds, USUAL_PAIR_MS)),
    0,
  );
  const minutes = Math.ceil((SPARE * (spentMs + more * roundMs)) / 60_000);
  return `About ${plural(more, 'more pair')} should settle it: pass --budget ${minutes}min, or compare fewer cells.`;
}

const AFRESH =
  'one build starts every turn from the prefill, so both did, and upkeep that is rarer than once a turn was not seen. A --duration of 200ms reaches more of it.';

const OTHER_LOOP =
  'the builds have different measuring loops. The new loop is up to a quarter faster, which is part of each ratio.';

/** Also returns what the new build measured. */
export async function runSequentialTest(
  test: SequentialTest,
  caller: Caller,
): Promise<{ comparison: Comparison; cells: Measured[] }> {
  const startedAt = performance.now();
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
  const doubtful = findings.filter(({ verdict }) => verdict === 'inconclusive').length;
  return {
    comparison: {
      findings,
      threshold: test.threshold,
      notes: [
        `A t-test on the ratios of pairs of fresh processes, allowing for ${plural(findings.length, 'cell')} and for every look at them.`,
      ],
      warnings: [
        ...(doubtful > 0
          ? [`time ran out with ${plural(doubtful, 'cell')} in doubt. Raise --budget, or compare fewer cells.`]
          : []),
        ...(cells.every(({ wentOn }) => wentOn) ? [] : [AFRESH]),
        ...(cells.some(({ pairs }) => pairs.some(([base, next]) => loopOf(base) !== loopOf(next))) ? [OTHER_LOOP] : []),
      ],
      remedy: remedyFor(cells, test.threshold, performance.now() - startedAt),
    },
    cells: cells.flatMap((cell) => cell.merged()),
  };
}
