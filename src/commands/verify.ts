/** `verify`: check structures for linearizability, progress and memory safety. */

import { partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import { tableText } from '../reports/table.ts';
import { commandLine } from '../results/labels.ts';
import { resolveStructures } from '../runner/plan/structures.ts';
import { SPATIAL_INDEX } from '../verify/instances/structures.ts';
import type { Line, ScheduleFindings, StructureFindings } from '../verify/reporting/findings.ts';
import { QUICK_SCHEDULES, replaySchedule, verifyAll } from '../verify/run.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { asJson, type Command, flag, type OptionsOf, readOptions, toggle } from './options.ts';
import { NAMES, SEED, TEXT, TIME, wholeNumber } from './values.ts';

const OPTIONS = {
  structures: flag('<list>', NAMES, "names, or paths of your own (default: the paper's eight, and SpatialIndex)"),
  /** A number is in milliseconds. */
  duration: flag('<time>', TIME, 'the whole time budget (default: 1min a structure, and 4min for SpatialIndex)'),
  schedules: flag(
    '<count>',
    wholeNumber(0, 1e12),
    'run this many random schedules for each structure, after the fixed ones',
  ),
  quick: toggle(`a short slice for CI: --schedules ${QUICK_SCHEDULES}, and at most a minute for a plug-in`),
  strict: toggle('exit 1 also on a verdict of unknown'),
  seed: flag('<number>', SEED, 'fixes the random scenarios and calls', { default: PAPER_PROTOCOL.seed }),
  replay: flag('<schedule>', TEXT, 'run again the schedule that a failure printed'),
};

export interface VerifyOptions extends OptionsOf<typeof OPTIONS> {}

export interface VerifyResult {
  readonly passed: boolean;
  readonly seed: number;
  readonly structures: readonly StructureFindings[];
}

/** As in: mine.ts, lines 12, 40; list.ts, line 7. */
function linesLabel(lines: readonly Line[]): string {
  return partition(lines, ({ file }) => file)
    .map((own) => `${own[0].file}, line${own.length > 1 ? 's' : ''} ${own.map(({ line }) => line).join(', ')}`)
    .join('; ');
}

/** Why a verdict is unknown. */
function doubtOf({ controlled, indexClass, writes }: StructureFindings, quick = false): string {
  const obstacle = controlled?.obstacle ?? indexClass?.obstacle;
  if (obstacle) return `it cannot be stepped: ${obstacle}. Real threads alone can miss a rare race.`;
  if (writes?.missed.length) return `it reached a shared write alone that no race ran: ${linesLabel(writes.missed)}.`;
  return `time ran out. Give more --duration${quick ? '' : ', or use --quick'}.`;
}

const schedulesIn = (found: ScheduleFindings): number =>
  found.exhaustiveSchedules + found.pctSchedules + found.progressSchedules;

/** A structure that fails resolves, with `passed` false. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyResult> {
  const { values, caller } = readOptions(VERIFY, options);
  const { seed, replay, strict } = values;
  const chosen = await resolveStructures(values.structures, caller, [SPATIAL_INDEX]);
  const structures = await (replay === undefined
    ? verifyAll(chosen, values, caller)
    : replaySchedule(chosen, replay, caller));
  for (const findings of structures.filter(({ verdict }) => verdict === 'unknown'))
    caller.warn(`the verdict is unknown for ${findings.structure}: ${doubtOf(findings, values.quick)}`);
  const passed = structures.every(({ verdict }) => (strict ? verdict === 'passed' : verdict !== 'failed'));
  return asJson({ passed, seed, structures });
}

function failuresText({ structure, module, failures, real }: StructureFindings): string[] {
  return failures.map(({ problem, history, replay }) => {
    const again = `${commandLine(['verify', '--structures', module ?? structure])} ${replay}`;
    const caveat =
      problem === real?.failure?.problem ? ' (the same calls; real threads may interleave differently)' : '';
    return [`${structure}: ${problem}`, ...history, `replay: ${again}${caveat}`].join('\n  ');
  });
}

/** How far the structure was taken, and which of its shared writes never ran in a race. */
function reachNotes({ structure, sequential, controlled, writes }: StructureFindings): string[] {
  if (!sequential || sequential.failure) return [];
  const alone = `${plural(sequential.calls, 'call')} alone, with up to ${plural(sequential.keys, 'key')} stored.`;
  const raced = writes && `${plural(writes.raced, 'shared write')} ran in races.`;
  const lacks = [
    writes?.missed.length && `These ran alone, but in no race: ${linesLabel(writes.missed)}.`,
    writes?.unreached.length && `These never ran at all: ${linesLabel(writes.unreached)}.`,
    controlled?.rare?.isWhole === false && 'Its calls are so long that rare states were sought only among fewer keys.',
  ];
  return [[alone, raced].filter(Boolean).join(' '), ...lacks.filter(Boolean)].map((text) => `${structure}: ${text}`);
}

function steppingNote({ structure, lockFree, controlled }: StructureFindings): string[] {
  if (!controlled?.steps)
    return lockFree ? [] : [`${structure}: It has locks, so its threads may wait for each other, but not for ever.`];
  const stepping = controlled.obstacle
    ? `It cannot be stepped: ${controlled.obstacle}.`
    : `Threads were switched at ${controlled.steps === 'all accesses' ? 'plain and ' : ''}atomic accesses.`;
  const progress = lockFree ? '' : ' It does not set lockFree, so its threads may wait for each other.';
  return [`${structure}: ${stepping}${progress}`];
}

function classNote({ structure, indexClass }: StructureFindings): string[] {
  if (!indexClass || indexClass.obstacle) return [];
  return [
    `${structure}: its fixed and random scenarios have buckets of three. The class itself had ${plural(schedulesIn(indexClass), 'schedule')} more.`,
  ];
}

function findingsText({ structures, seed }: VerifyResult): string {
  const count = (value: number | undefined): string => value?.toLocaleString('en-US') ?? '–';
  const rows = structures.map(({ structure, lockFree, verdict, real, controlled }) => {
    const schedules = controlled && schedulesIn(controlled);
    return [
      structure,
      verdict === 'failed' ? 'FAILED' : verdict,
      ...[schedules, controlled?.exhaustiveSchedules, controlled?.pctSchedules, controlled?.progressSchedules].map(
        count,
      ),
      controlled ? `${controlled.fixedDone}/${controlled.fixedScenarios}` : '–',
      controlled?.rare ? `${controlled.rare.done}/${controlled.rare.states}` : '–',
      ...[
        controlled && (controlled.races ?? controlled.exhausted) - controlled.fixedDone,
        real?.histories,
        real?.calls,
      ].map(count),
      count(lockFree ? real?.terminated : undefined),
    ];
  });
  const head = [
    'structure',
    'verdict',
    'schedules',
    'exhaustive',
    'PCT',
    'freezes',
    'fixed',
    'rare',
    'random',
    'histories',
    'calls',
    'terminated',
  ];
  const notes = [
    "schedules: controlled runs. fixed, random: scenarios explored exhaustively, to 2 preemptions, or a plug-in's races.",
    'rare: states in which it did something new or rare when it ran alone, and from which it was then raced.',
    'histories, calls: checked on real threads. terminated: workers ended in mid-update, after which the others finished.',
    ...structures.flatMap(reachNotes),
    ...structures.flatMap(steppingNote),
    ...structures.flatMap(classNote),
  ];
  const table = tableText({ title: `What was explored, with seed ${seed}`, head, rows, notes });
  return [table, ...structures.flatMap(failuresText)].join('\n\n');
}

function replayText({ structures: [findings] }: VerifyResult): string {
  return failuresText(findings)[0] ?? `${findings.structure}: that schedule passes.`;
}

export const VERIFY: Command<typeof OPTIONS, VerifyResult> = {
  name: 'verify',
  description: 'check structures for linearizability, progress and memory safety',
  options: OPTIONS,
  run: verify,
  textOf: (result, { replay }) => (replay ? replayText(result) : findingsText(result)),
  conclude({ passed, structures }) {
    const named = (wanted: string): string =>
      structures.flatMap(({ structure, verdict }) => (verdict === wanted ? structure : [])).join(', ');
    if (named('failed')) throw new Error(`${named('failed')} failed verification`);
    if (!passed) throw new Error(`the verdict is unknown for ${named('unknown')}, which --strict does not pass`);
  },
};
