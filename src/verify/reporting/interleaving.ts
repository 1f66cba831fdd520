/**
 * Draws a failure: a column for each thread, with time running down. A column has the thread's calls, their results,
 * and the accesses that matter, which are those by which calls that overlap affect each other.
 */

import { partition } from '../../core/collections.ts';
import { plural } from '../../core/plural.ts';
import type { Access } from '../../stepper/scheduler.ts';
import { historyOf, STARVES, type TrialRun } from '../checks/trial.ts';
import type { Instance } from '../instances/instance.ts';
import { describeCall, type Entry } from '../model/calls.ts';
import type { Violation } from '../model/linearizability.ts';
import { describePoints } from '../model/points.ts';

/** With the indent of the report, this fits 120 columns. */
const WIDTH = 116;
const MAX_COLUMN = 56;
const GAP = ' | ';
/** A longer drawing loses its middle. */
const ROWS = { first: 12, last: 24 };
/** More calls in a row than this, of one thread and with nothing to show, are only counted. */
const QUIET_CALLS = 4;
const MAX_POINTS = 8;

interface TracedStep extends Access {
  readonly entry: Entry;
  readonly time: number;
  /** It goes up at each switch. */
  readonly stretch: number;
}

interface DrawnRow {
  readonly thread: number;
  readonly time: number;
  readonly text: string;
  /** A whole call, with nothing to show. */
  readonly quiet?: boolean;
}

const changes = ({ before, after }: Access): boolean => !Object.is(before, after);
const writes = (access: Access): boolean =>
  changes(access) || ['store', 'write', 'exchange'].includes(access.operation);
const overlap = (a: Entry, b: Entry): boolean => a.thread !== b.thread && a.start < b.end && b.start < a.end;

function stepsOf({ turns }: TrialRun, history: readonly Entry[]): TracedStep[] {
  let stretch = 0;
  return turns.flatMap(({ thread, accesses = [] }, i) => {
    if (thread !== turns[i - 1]?.thread) stretch++;
    if (accesses.length === 0) return [];
    const entry = history.findLast((each) => each.thread === thread && each.start <= 2 * i) as Entry;
    return accesses.map((access) => ({ ...access, entry, time: 2 * i + 0.5, stretch }));
  });
}

/** Whether `step` tells how its call and that of `other` affect each other. Both are on one word. */
function bearsOn(step: TracedStep, other: TracedStep): boolean {
  if (!overlap(step.entry, other.entry)) return false;
  if (step.operation === 'notify') return other.operation === 'wait';
  if (writes(step) || step.operation === 'wait') return true;
  // What a read saw can go stale only if its call is interrupted.
  return writes(other) && (other.time < step.time || other.time < step.entry.end);
}

/** Of all the steps on one word, in their order. */
function thatMatter(steps: readonly TracedStep[]): TracedStep[] {
  // A loop is shown once.
  const seen = new Set<string>();
  const once = steps.filter(({ entry, operation, before, after }) => {
    const text = `${entry.start} ${operation} ${before} ${after}`;
    return !seen.has(text) && seen.add(text);
  });
  const bearing = once.filter((step) => once.some((other) => bearsOn(step, other)));
  return bearing.filter((step) => {
    const near = bearing.filter(({ stretch }) => stretch === step.stretch);
    const written = near.filter(writes);
    // Between two switches, the first and the last write say enough.
    if (writes(step)) return step === written[0] || step === written.at(-1);
    if (step.operation === 'wait' || step.operation === 'notify') return true;
    // A read adds nothing to a write beside it, unless the thread is then taken off with what it read.
    if (written.length === 0) return step === near[0] || (step === near.at(-1) && step.entry.end > step.time + 1);
    return step === near.at(-1) && step.entry.end > step.time + 1 && step.entry !== written.at(-1)?.entry;
  });
}

function describeStep(step: TracedStep, names: ReturnType<Instance['names']>): string {
  const { operation, event, blame } = step;
  const word = names.word(step.word);
  const before = event || blame ? '' : names.value(step.before);
  let text = `${operation} ${word} = ${before}`;
  if (event) text = `${operation} ${word.replace('[0]', '')}`;
  else if (blame || operation === 'notify') text = `${operation} ${word}`;
  else if (writes(step)) text = `${operation} ${word}: ${before} -> ${names.value(step.after)}`;
  else if (operation === 'CAS') text = `CAS ${word} fails on ${before}`;
  return `  ${text}${blame ? '  <- here' : ''}`;
}

function describeResult({ result }: Entry): string {
  return Array.isArray(result) ? describePoints(result, MAX_POINTS) : `${result}`;
}

function callRows(history: readonly Entry[], steps: readonly DrawnRow[], culprit?: Entry): DrawnRow[] {
  const times = [...history.flatMap(({ start, end }) => [start, end]), ...steps.map(({ time }) => time)];
  return history.flatMap((entry): DrawnRow[] => {
    const { thread, start, end } = entry;
    const blamed = start === culprit?.start;
    const result = `returns ${describeResult(entry)}${blamed ? '  <- here' : ''}`;
    const call = { thread, time: start, text: describeCall(entry) };
    if (end === Number.POSITIVE_INFINITY)
      return [call, { thread, time: Number.MAX_VALUE, text: '  (has not returned)' }];
    if (times.some((time) => time > start && time < end)) return [call, { thread, time: end, text: `  ${result}` }];
    return [{ ...call, text: `${call.text} ${result}`, quiet: !blamed }];
  });
}

function withQuietCallsCounted(rows: readonly DrawnRow[]): DrawnRow[] {
  const runs: DrawnRow[][] = [];
  for (const [i, row] of rows.entries()) {
    if (row.quiet && rows[i - 1]?.quiet && rows[i - 1].thread === row.thread) runs[runs.length - 1].push(row);
    else runs.push([row]);
  }
  return runs.flatMap((run) => (run.length > QUIET_CALLS ? { ...run[0], text: `(${run.length} calls)` } : run));
}

/** Breaks at spaces where it can. The lines after the first are indented. */
function wrap(text: string, width: number): string[] {
  if (text.length <= width) return [text];
  const space = text.lastIndexOf(' ', width);
  const end = space > 4 ? space : width;
  return [text.slice(0, end).trimEnd(), ...wrap(`    ${text.slice(end).trimStart()}`, width)];
}

function drawColumns(allRows: readonly DrawnRow[]): string[] {
  const rows = withQuietCallsCounted(allRows.toSorted((a, b) => a.time - b.time));
  const threads = [...new Set(rows.map(({ thread }) => thread))].sort((a, b) => a - b);
  const hidden = rows.length - ROWS.first - ROWS.last;
  const parts = hidden > 1 ? [rows.slice(0, ROWS.first), rows.slice(-ROWS.last)] : [rows];
  const widths = threads.map((thread) =>
    Math.min(MAX_COLUMN, Math.max(8, ...parts.flat().map((row) => (row.thread === thread ? row.text.length : 0)))),
  );
  while (widths.reduce((sum, width) => sum + GAP.length + width, -GAP.length) > WIDTH)
    widths[widths.indexOf(Math.max(...widths))]--;
  const line = (cell: (thread: number, width: number) => string, gap = GAP): string =>
    threads
      .map((thread, i) => cell(thread, widths[i]).padEnd(widths[i]))
      .join(gap)
      .trimEnd();
  const draw = (row: DrawnRow): string[] =>
    wrap(row.text, widths[threads.indexOf(row.thread)]).map((text) =>
      line((thread) => (thread === row.thread ? text : '')),
    );
  return [
    line((thread) => `thread ${thread}`),
    line((_, width) => '-'.repeat(width), '-+-'),
    ...parts.flatMap((part, i) => [...(i > 0 ? [`... ${hidden} rows are left out ...`] : []), ...part.flatMap(draw)]),
  ];
}

function describeViolation({ culprit, before }: Violation, history: readonly Entry[]): string {
  const isFinal = !history.some(({ start }) => start === culprit.start);
  const states = before.map((points) => describePoints(points, 2 * MAX_POINTS)).join(' or ');
  if (!isFinal) return `No order of the calls explains the marked result. The calls before it leave ${states}.`;
  const seen = `${culprit.method === 'range' ? 'it holds' : `${describeCall(culprit)} returns`} ${describeResult(culprit)}`;
  return `In the end ${seen}, but the calls leave ${states}.`;
}

function describeSetup({ trial: { scenario, instance } }: TrialRun): string {
  const { setup, shape } = scenario;
  const made = shape ? `It is made for ${plural(shape.keys, 'key')} in a range of ${shape.range}. ` : '';
  if (setup.length === 0) return `${made}It starts empty.`;
  if (setup.length <= MAX_POINTS) return `${made}First, alone: ${setup.map(describeCall).join(', ')}.`;
  const present = instance?.present ?? [];
  return `${made}First, alone: ${plural(setup.length, 'call')}, which leave ${present.length > MAX_POINTS ? plural(present.length, 'key') : describePoints(present)}.`;
}

const wrapAll = (sentences: readonly (string | undefined)[]): string[] =>
  sentences.flatMap((sentence) => (sentence ? wrap(sentence, WIDTH) : []));

/** A stepped run. Only a traced one has accesses to show. */
export function drawRun(run: TrialRun): string[] {
  const history = historyOf(run.turns, run.trial.scenario.threads);
  const names = run.trial.instance?.names();
  if (!names || history.length === 0) return wrapAll([describeSetup(run)]);
  // No single access is to blame for starving.
  const steps = run.fault?.problem === STARVES ? [] : stepsOf(run, history);
  const accesses = steps.filter(({ event }) => !event);
  const mattering = new Set(partition(accesses, ({ word }) => word).flatMap(thatMatter));
  const stepRows = steps
    .filter((step) => step.event || step.blame || mattering.has(step))
    .map((step) => ({ thread: step.entry.thread, time: step.time, text: describeStep(step, names) }));
  const violation = run.fault?.violation;
  const cameLast = run.fault?.isAtEnd
    ? 'The fault showed afterwards, when one thread looked at the structure.'
    : undefined;
  return [
    ...wrapAll([describeSetup(run)]),
    ...drawColumns([...callRows(history, stepRows, violation?.culprit), ...stepRows]),
    ...wrapAll([violation ? describeViolation(violation, history) : cameLast, names.legend()]),
  ];
}

/** How many of the calls that ended before the culprit are shown. */
const EARLIER_CALLS = 10;

/** The end of a long history from real threads, whose accesses nobody saw. */
export function drawHistory(history: readonly Entry[], violation: Violation): string[] {
  const { culprit } = violation;
  const ended = history.filter(({ end }) => end < culprit.end).sort((a, b) => a.end - b.end);
  const open = history.filter(({ start, end }) => start < culprit.end && end >= culprit.end);
  return [
    ...(ended.length > EARLIER_CALLS ? [`After ${plural(ended.length - EARLIER_CALLS, 'call')}:`] : []),
    ...drawColumns(callRows([...ended.slice(-EARLIER_CALLS), ...open], [], culprit)),
    ...wrapAll([describeViolation(violation, history)]),
  ];
}
