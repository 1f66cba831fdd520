/** Judges the paper's claims against what was measured. */

import { mean } from 'simple-statistics';
import { distinct, isDisturbed, type Measured, threadCountsOf } from '../../results/dataset.ts';
import type { ClaimVerdict } from '../../results/schema.ts';
import { formatInterval } from '../../results/statistics.ts';
import { plural } from '../../workloads/labels.ts';
import { type Claim, hasBars, PAPER_THREADS } from '../../workloads/paper.ts';
import type { Finding } from '../report.ts';
import type { Table } from '../table.ts';
import { evidenceOn } from './evidence.ts';
import { TONES, type Verdict, verdictOf, WORST_FIRST } from './rule.ts';
import { panelLabel, updateRatio, type View } from './views.ts';

/** With fewer updates than this for each key, most keys are still as the prefill left them. */
function changedThePrefill({ samples, mix, keys, workload }: Measured): boolean {
  if (samples.length === 0) return true;
  const updates = (mean(samples.map(({ operations }) => operations)) * (mix.insert + mix.remove)) / 100;
  return workload.settle + updates / keys >= Math.LN2;
}

/** `tellEngine` is for a run that has several. */
function judge(view: View, claim: Claim, tellEngine: boolean): ClaimVerdict {
  const { panel, groups } = view;
  const { machine, protocol, engine } = groups[0];
  const name = [panelLabel(panel), machine.tag, tellEngine && engine, protocol?.quick && 'quick']
    .filter(Boolean)
    .join(', ');
  const stated = {
    panel: name,
    claim: claim.text,
    paper: claim.ratio,
    modelled: view.modelled?.[panel.claims.indexOf(claim)],
  };
  const [worst] = evidenceOn(view, claim)
    .map((each) => ({ ...each, verdict: verdictOf(claim.ratio, each.interval, claim.margin) }))
    .sort(
      (a, b) =>
        WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict) ||
        Math.abs(Math.log(b.interval.ratio)) - Math.abs(Math.log(a.interval.ratio)),
    );
  if (!worst) return { ...stated, verdict: 'inconclusive', obstacle: 'not measured' };

  const { cells, interval, verdict } = worst;
  const ours = {
    ...interval,
    threads: threadCountsOf(cells),
    oversubscribed: cells.some((cell) => cell.oversubscribed),
    mix: hasBars(panel) ? updateRatio(cells[0].mix) : undefined,
  };
  const untested = { ...stated, ours, verdict: 'inconclusive' } as const;
  // The panels of bars are about what updates do to a tree's shape.
  if (hasBars(panel) && !view.cells.every(changedThePrefill)) return { ...untested, obstacle: 'too few updates' };
  if (isDisturbed(groups[0]) && panel.metric === 'throughput' && cells[0].threads > 1)
    return { ...untested, obstacle: 'too disturbed' };
  // A count of nodes does not depend on contention.
  if (panel.metric === 'nodes' || view.cells.some((each) => each.threads >= PAPER_THREADS && !each.oversubscribed))
    return { ...stated, ours, verdict };
  const { cores } = machine.environment;
  if (cells[0].threads === 1) return { ...untested, obstacle: 'too few threads' };
  const obstacle = cores < PAPER_THREADS ? 'too few cores' : 'too few threads';
  return { ...untested, obstacle, here: cores > 1 ? verdict : undefined };
}

const enginesOf = (views: readonly View[]): string[] => distinct(views.map(({ groups }) => groups[0].engine));

export function judgeClaims(views: readonly View[]): ClaimVerdict[] {
  return views.flatMap((view) => view.panel.claims.map((claim) => judge(view, claim, enginesOf(views).length > 1)));
}

function rowOf({ panel, claim, paper, ours, verdict, obstacle, here }: ClaimVerdict): string[] {
  const stated = [panel, claim, typeof paper === 'number' ? paper.toFixed(2) : { above: '> 1', near: '≈ 1' }[paper]];
  if (!ours) return [...stated, '–', '–', '–', verdict, 'its cells were not measured'];
  const { ratio, threads, oversubscribed, mix } = ours;
  const counts = threads.length > 1 ? `${threads[0]}–${threads.at(-1)} threads` : plural(threads[0], 'thread');
  const place = `${counts}${oversubscribed ? '*' : ''}${mix ? `, ${mix}` : ''}`;
  return [
    ...stated,
    ratio.toFixed(2),
    formatInterval(ours),
    place,
    verdict,
    here ? `${obstacle}; here: ${here}` : (obstacle ?? ''),
  ];
}

function modelledCells({ modelled }: ClaimVerdict): string[] {
  return modelled ? [modelled.ratio.toFixed(2), formatInterval(modelled), modelled.verdict] : ['–', '–', '–'];
}

/** A sentence, followed by the count of each verdict. None if there is no verdict. */
function tallied(text: string, verdicts: readonly Verdict[]): Finding[] {
  const tally = WORST_FIRST.toReversed()
    .filter((verdict) => verdicts.includes(verdict))
    .map((verdict) => [`${verdicts.filter((each) => each === verdict).length} ${verdict}`, TONES[verdict]] as const);
  return verdicts.length > 0 ? [{ text, tally }] : [];
}

export function verdictFindings(views: readonly View[]): Finding[] {
  const verdicts = judgeClaims(views);
  const here = verdicts.flatMap((each) => each.here ?? []);
  return [
    ...tallied(
      `The paper's ${plural(verdicts.length, 'claim')}, as measured:`,
      verdicts.map(({ verdict }) => verdict),
    ),
    ...tallied(`${here.length} of them need ${PAPER_THREADS} threads that run at once. On the threads that did:`, here),
    ...tallied(
      `Modelled, not measured, on the paper's ${PAPER_THREADS} threads:`,
      verdicts.flatMap(({ modelled }) => modelled?.verdict ?? []),
    ),
  ];
}

export function verdictTable(views: readonly View[]): Table {
  const verdicts = judgeClaims(views);
  const cores = distinct(views.map(({ groups }) => groups[0].machine.environment.cores)).filter(
    (count) => count < PAPER_THREADS,
  );
  const notes = ['Each figure is a geometric mean. A claim about several mixes shows the one that it fits worst.'];
  const isSequential = ({ panel, groups }: View): boolean =>
    panel.metric === 'throughput' && groups[0].protocol?.order !== 'interleaved';
  notes.push(
    views.some(isSequential)
      ? "Some cells ran one after another. At one thread count, their intervals leave out the machine's drift, and are too narrow."
      : 'Intervals come from the ratios within rounds.',
  );
  if (verdicts.some(({ obstacle }) => obstacle === 'too few updates'))
    notes.push('Too few updates: the cases left most keys as the prefill had them. Give a longer --duration.');
  if (verdicts.some(({ obstacle }) => obstacle === 'too few cores')) {
    notes.push(
      `The paper's throughput claims are for ${PAPER_THREADS} threads that run at once. A machine with ${cores.map((count) => plural(count, 'core')).join(' or ')} has too few cores to test them. "Here" is the verdict on what it can run.`,
    );
  }
  if (verdicts.some(({ ours }) => ours?.oversubscribed)) notes.push('* oversubscribed: more threads than cores.');
  const hasModel = verdicts.some(({ modelled }) => modelled);
  if (hasModel) {
    notes.push(
      `The modelled columns are not measurements. They come from a cost model of the paper's machine at ${PAPER_THREADS} threads. A range spans five seeds, with the costs of transfers as they are, halved and doubled. A verdict must hold in all of those.`,
    );
  }
  return {
    name: 'verdicts',
    title: `The paper's claims, on the ${enginesOf(views).join(' and the ')}`,
    head: [
      'panel',
      'claim',
      'paper',
      'ours',
      '95% interval',
      'measured at',
      'verdict',
      'note',
      ...(hasModel ? ['modelled ratio', 'modelled range', 'modelled verdict'] : []),
    ],
    naming: 2,
    rows: verdicts.map((each) => [...rowOf(each), ...(hasModel ? modelledCells(each) : [])]),
    tones: verdicts.map(({ verdict, here, modelled }) => ({
      6: TONES[verdict],
      7: here && TONES[here],
      10: modelled && TONES[modelled.verdict],
    })),
    notes,
  };
}
