/** Judges the paper's claims against what was measured. */
import { plural } from '../../workloads/labels.ts';
import { type Claim, PAPER_THREADS } from '../../workloads/paper.ts';
import { distinct, type Measured } from '../dataset.ts';
import { formatInterval, type Interval, intervalOf, TAIL, unpairedRatio } from '../statistics.ts';
import type { Table } from '../table.ts';
import { hasBars, panelLabel, updateRatio, type View, valuesOf } from './views.ts';

export type Verdict = 'reproduced' | 'same direction' | 'not reproduced' | 'inconclusive';

/** Two structures are near if neither has more than this many times the other's figure. */
const NEAR = 1.1;
/** A ratio matches the paper's if its logarithm is within this share of the paper's logarithm. */
const MATCH = 0.25;

export function verdictOf(claimed: Claim['ratio'], { ratio, low, high }: Interval): Verdict {
  if (claimed === 'near') {
    if (low >= 1 / NEAR && high <= NEAR) return 'reproduced';
    return low > NEAR || high < 1 / NEAR ? 'not reproduced' : 'inconclusive';
  }
  if (claimed === 'above') return low > 1 ? 'reproduced' : high < 1 ? 'not reproduced' : 'inconclusive';
  // As shares of the paper's effect: 0 is no difference, and 1 the paper's.
  const [ours, ...ends] = [ratio, low, high].map((value) => Math.log(value) / Math.log(claimed));
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  if (least <= 0) return most < 1 - MATCH ? 'not reproduced' : 'inconclusive';
  return Math.abs(ours - 1) <= MATCH || (least <= 1 && most >= 1) ? 'reproduced' : 'same direction';
}

/** The cells that a claim is about. Among curves, those that really ran in parallel come first. */
function relevant({ panel, cells }: View, claim: Claim): Measured[] {
  const own = cells.filter((cell) => cell.structure === claim.subject);
  if (hasBars(panel)) return own.filter((cell) => !claim.mix || cell.mix.insert === claim.mix.insert);
  const parallel = own.filter((cell) => !cell.oversubscribed);
  const candidates = parallel.length > 0 ? parallel : own;
  const distance = (cell: Measured): number => Math.abs(Math.log(cell.threads / PAPER_THREADS));
  return claim.over ? candidates : candidates.toSorted((a, b) => distance(a) - distance(b)).slice(0, 1);
}

function measure(view: View, claim: Claim): { cell: Measured; interval: Interval } | undefined {
  const subjects = relevant(view, claim);
  const found = subjects.flatMap((cell) => {
    const rivals = view.cells.filter(
      (other) =>
        claim.rivals.includes(other.structure) &&
        other.threads === cell.threads &&
        other.mix.insert === cell.mix.insert,
    );
    if (rivals.length < claim.rivals.length) return [];
    const estimates = rivals.map((rival) => unpairedRatio(valuesOf(view.panel, cell), valuesOf(view.panel, rival)));
    // Picking the most extreme of several ratios needs a wider interval.
    const interval = intervalOf(estimates.sort((a, b) => a.log - b.log)[0], TAIL / subjects.length);
    return Number.isFinite(interval.ratio) ? [{ cell, interval }] : [];
  });
  const score = ({ ratio }: Interval): number => (claim.over === 'farthest' ? Math.abs(Math.log(ratio)) : ratio);
  return found.sort((a, b) => score(b.interval) - score(a.interval))[0];
}

function rowOf(view: View, claim: Claim): string[] {
  const { panel, groups } = view;
  const { machine, protocol } = groups[0];
  const { ratio, text } = claim;
  const paper = typeof ratio === 'number' ? ratio.toFixed(2) : { above: '> 1', near: '≈ 1' }[ratio];
  const start = [[panelLabel(panel), machine.tag, protocol?.quick && 'quick'].filter(Boolean).join(', '), text, paper];
  const found = measure(view, claim);
  if (!found) return [...start, '–', '–', '–', 'inconclusive', 'its cells were not measured'];

  const { cell, interval } = found;
  const where = `${plural(cell.threads, 'thread')}${cell.oversubscribed ? '*' : ''}${hasBars(panel) ? `, ${updateRatio(cell.mix)}` : ''}`;
  const figures = [...start, interval.ratio.toFixed(2), formatInterval(interval), where];
  const verdict = verdictOf(ratio, interval);
  // A count of nodes does not depend on contention.
  const tested =
    panel.metric === 'nodes' ||
    relevant(view, claim).some((each) => each.threads >= PAPER_THREADS && !each.oversubscribed);
  if (tested) return [...figures, verdict, ''];
  return [
    ...figures,
    'inconclusive',
    `too few ${machine.environment.cores < PAPER_THREADS ? 'cores' : 'threads'}; here: ${verdict}`,
  ];
}

export function verdictTable(views: readonly View[]): Table {
  const rows = views.flatMap((view) => view.panel.claims.map((claim) => rowOf(view, claim)));
  const cores = distinct(views.map(({ groups }) => groups[0].machine.environment.cores)).filter(
    (count) => count < PAPER_THREADS,
  );
  const notes = ['Ratios are of geometric means. The 95% interval covers the noise between the cases of one run.'];
  if (cores.length > 0 && rows.some((row) => row[7].startsWith('too few cores'))) {
    notes.push(
      `The paper's throughput claims are for ${PAPER_THREADS} threads that run at once. A machine with ${cores.map((count) => plural(count, 'core')).join(' or ')} has too few cores to test them. "Here" is the verdict on what it can run.`,
    );
  }
  if (rows.some((row) => row[5].includes('*'))) notes.push('* oversubscribed: more threads than cores.');
  return {
    name: 'verdicts',
    title: "The paper's claims",
    head: ['panel', 'claim', 'paper', 'ours', '95% interval', 'measured at', 'verdict', 'note'],
    rows,
    notes,
  };
}
