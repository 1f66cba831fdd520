/** Judges the paper's claims against what was measured. */

import { mean } from 'simple-statistics';
import { distinct } from '../../core/collections.ts';
import { plural } from '../../core/plural.ts';
import { isDisturbed, type Measured, threadCountsOf } from '../../results/dataset.ts';
import { type ClaimVerdict, VERDICTS, type Verdict } from '../../results/schema.ts';
import { formatInterval, type RatioInterval } from '../../results/statistics.ts';
import { amountOf } from '../../workloads/dimensions.ts';
import { type Claim, hasBars, PAPER_THREADS } from '../../workloads/paper.ts';
import type { Remark } from '../remark.ts';
import type { Table, Tone } from '../table.ts';
import { evidenceOn } from './evidence.ts';
import { type PanelView, panelLabel, updateRatio } from './views.ts';

type Judged = ClaimVerdict & { verdict: Verdict };
type Reading = Pick<Judged, 'direction' | 'holdsFigure' | 'verdict'>;

/** Two structures are near if neither has more than this many times the other's figure. */
const NEAR = 1.1;

/** What an interval says of a claim, if it was measured where the claim applies. */
export function readingOf(
  { ratio, margin = NEAR }: Pick<Claim, 'ratio' | 'margin'>,
  { low, high }: RatioInterval,
): Reading {
  const direction = low > 1 ? 'above 1' : high < 1 ? 'below 1' : 'neither';
  if (ratio === 'near') {
    if (low >= 1 / margin && high <= margin) return { direction, verdict: 'near' };
    return { direction, verdict: low > margin || high < 1 / margin ? 'not near' : 'inconclusive' };
  }
  const holdsFigure = ratio === 'above' ? undefined : low <= ratio && ratio <= high;
  if (direction === 'neither') return { direction, holdsFigure, verdict: 'inconclusive' };
  const agrees = low > 1 === (ratio === 'above' || ratio > 1);
  return { direction, holdsFigure, verdict: agrees ? 'same direction' : 'opposite direction' };
}

/** With fewer updates than this for each key, most keys are still as the prefill left them. */
function changedThePrefill({ samples, mix, keys, workload }: Measured): boolean {
  if (samples.length === 0) return true;
  const updates = (mean(samples.map(({ operations }) => operations)) * (mix.insert + mix.remove)) / 100;
  return amountOf(workload, 'settle') + updates / keys >= Math.LN2;
}

function obstacleTo({ panel, groups: [group], cells }: PanelView): ClaimVerdict['obstacle'] {
  // A count of nodes does not depend on contention.
  const needsThreads = panel.metric === 'throughput';
  if (needsThreads && group.machine.environment.cores < PAPER_THREADS) return 'too few cores';
  // The panels of bars are about what updates do to a tree's shape.
  if (hasBars(panel) && !cells.every(changedThePrefill)) return 'too few updates';
  if (!needsThreads) return undefined;
  if (!cells.some(({ threads, oversubscribed }) => threads >= PAPER_THREADS && !oversubscribed))
    return 'too few threads';
  return isDisturbed(group) ? 'too disturbed' : undefined;
}

/** `tellEngine` is for a run that has several. */
function judge(view: PanelView, claim: Claim, tellEngine: boolean): Judged {
  const { panel, groups } = view;
  const { machine, protocol, engine } = groups[0];
  const name = [panelLabel(panel), machine.tag, tellEngine && engine, protocol?.quick && 'quick'];
  const stated = { panel: name.filter(Boolean).join(', '), claim: claim.text, paper: claim.ratio };
  // Only a claim of nearness has several places, and it must hold at each.
  const distance = ({ low, high }: RatioInterval): number => Math.max(1 / low, high);
  const pieces = evidenceOn(view, claim).sort((a, b) => distance(b.interval) - distance(a.interval));
  const worst = pieces.find(({ interval }) => readingOf(claim, interval).verdict === 'not near') ?? pieces[0];
  if (!worst) return { ...stated, verdict: 'inconclusive', obstacle: 'not measured' };

  const { cells, interval } = worst;
  const ours = {
    ...interval,
    threads: threadCountsOf(cells),
    oversubscribed: cells.some((cell) => cell.oversubscribed),
    mix: hasBars(panel) ? updateRatio(cells[0].mix) : undefined,
  };
  const obstacle = obstacleTo(view);
  const judged = { ...stated, ours, ...readingOf(claim, interval), obstacle };
  if (obstacle === 'too few cores') return { ...judged, verdict: 'not testable here' };
  return obstacle ? { ...judged, verdict: 'inconclusive' } : judged;
}

const enginesOf = (views: readonly PanelView[]): string[] => distinct(views.map(({ groups }) => groups[0].engine));

export function judgeClaims(views: readonly PanelView[]): Judged[] {
  return views.flatMap((view) => view.panel.claims.map((claim) => judge(view, claim, enginesOf(views).length > 1)));
}

const TONES: Record<Verdict, Tone> = {
  'same direction': 'good',
  near: 'good',
  'opposite direction': 'bad',
  'not near': 'bad',
  inconclusive: 'open',
  'not testable here': 'open',
};

function rowOf({ panel, claim, paper, ours, direction, holdsFigure, verdict, obstacle }: Judged): string[] {
  const stated = [panel, claim, typeof paper === 'number' ? paper.toFixed(2) : { above: '> 1', near: '≈ 1' }[paper]];
  const found = [
    direction ?? '–',
    holdsFigure === undefined ? '–' : holdsFigure ? 'yes' : 'no',
    verdict,
    obstacle ?? '',
  ];
  if (!ours) return [...stated, '–', '–', '–', ...found];
  const { ratio, threads, oversubscribed, mix } = ours;
  const counts = threads.length > 1 ? `${threads[0]}–${threads.at(-1)} threads` : plural(threads[0], 'thread');
  const place = `${counts}${oversubscribed ? '*' : ''}${mix ? `, ${mix}` : ''}`;
  return [...stated, ratio.toFixed(2), formatInterval(ours), place, ...found];
}

export function verdictFindings(views: readonly PanelView[]): Remark[] {
  const verdicts = judgeClaims(views).map(({ verdict }) => verdict);
  const tally = VERDICTS.filter((verdict) => verdicts.includes(verdict)).map(
    (verdict) => [`${verdicts.filter((each) => each === verdict).length} ${verdict}`, TONES[verdict]] as const,
  );
  return verdicts.length > 0 ? [{ text: `The paper's ${plural(verdicts.length, 'claim')}:`, tally }] : [];
}

export function verdictTable(views: readonly PanelView[]): Table {
  const verdicts = judgeClaims(views);
  const has = (wanted: ClaimVerdict['obstacle']): boolean => verdicts.some(({ obstacle }) => obstacle === wanted);
  const isSequential = ({ panel, groups }: PanelView): boolean =>
    panel.metric === 'throughput' && groups[0].protocol?.order !== 'interleaved';
  const notes = [
    'Each figure is a geometric mean. A claim about several mixes shows the one that it fits worst.',
    views.some(isSequential)
      ? "Some cells ran one after another. At one thread count, their intervals leave out the machine's drift, and are too narrow."
      : 'Intervals come from the ratios within rounds.',
    has('too few updates') &&
      'Too few updates: the cases left most keys as the prefill had them. Give a longer --duration.',
    has('too few cores') &&
      `Too few cores: the paper's throughput claims are for ${PAPER_THREADS} threads that run at once. Our figure is for those that did.`,
    verdicts.some(({ ours }) => ours?.oversubscribed) && '* oversubscribed: more threads than cores.',
  ];
  const found = ['ours', '95% interval', 'measured at', 'it lies', "holds the paper's figure", 'verdict', 'note'];
  return {
    name: 'verdicts',
    title: `The paper's claims, on the ${enginesOf(views).join(' and the ')}`,
    head: ['panel', 'claim', 'paper', ...found],
    naming: 2,
    rows: verdicts.map(rowOf),
    tones: verdicts.map(({ verdict }) => ({ 8: TONES[verdict] })),
    notes: notes.filter((note) => note !== false),
  };
}
