/** `verify`: check structures for linearizability, progress and memory safety. */
import { tableText } from '../reports/table.ts';
import { commandLine } from '../results/labels.ts';
import { resolveStructures } from '../runner/plan/structures.ts';
import type { ScheduleFindings, StructureFindings } from '../verify/findings.ts';
import { QUICK_SCHEDULES, replaySchedule, verifyAll } from '../verify/run.ts';
import { SPATIAL_INDEX } from '../verify/structures.ts';
import { plural } from '../workloads/labels.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { asJson, type Command, flag, type OptionsOf, readOptions, toggle } from './options.ts';
import { NAMES, SEED, TEXT, TIME, wholeNumber } from './values.ts';

const OPTIONS = {
  structures: flag('<list>', NAMES, "names, or paths of your own (default: the paper's eight, and SpatialIndex)"),
  /** A number is in milliseconds. */
  duration: flag('<time>', TIME, 'the whole time budget (default: 60s)'),
  schedules: flag(
    '<count>',
    wholeNumber(0, 1e12),
    'run this many random schedules for each structure, after the fixed ones',
  ),
  quick: toggle(`a short slice for CI: --schedules ${QUICK_SCHEDULES}, and at most a minute for a plug-in`),
  strict: toggle('exit 1 also on a verdict of unknown, or a plug-in that cannot be stepped'),
  seed: flag('<number>', SEED, 'fixes the random scenarios and calls', { default: PAPER_PROTOCOL.seed }),
  replay: flag('<schedule>', TEXT, 'run again the schedule that a failure printed'),
};

export interface VerifyOptions extends OptionsOf<typeof OPTIONS> {}

export interface VerifyResult {
  readonly passed: boolean;
  readonly seed: number;
  readonly structures: readonly StructureFindings[];
}

const obstacleOf = ({ controlled, indexClass }: StructureFindings): string | undefined =>
  controlled?.obstacle ?? indexClass?.obstacle;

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
  const unknown = structures.filter(({ verdict }) => verdict === 'unknown').map(({ structure }) => structure);
  if (unknown.length > 0)
    caller.warn(
      `time ran out, so the verdict is unknown for ${unknown.join(', ')}. Give more --duration${values.quick ? '' : ', or use --quick'}.`,
    );
  for (const findings of structures.filter((each) => obstacleOf(each) && each.verdict !== 'failed'))
    caller.warn(
      `${findings.structure} cannot be stepped: ${obstacleOf(findings)}. Real threads alone can miss a rare race.`,
    );
  const passed = structures.every((each) =>
    strict ? each.verdict === 'passed' && !obstacleOf(each) : each.verdict !== 'failed',
  );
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

function pluginNote({ structure, lockFree, sequential, controlled }: StructureFindings): string[] {
  if (!sequential || sequential.failure) return [];
  const stepping = controlled?.obstacle
    ? `It cannot be stepped: ${controlled.obstacle}.`
    : `Threads were switched at ${controlled?.steps === 'all accesses' ? 'plain and ' : ''}atomic accesses.`;
  const progress = lockFree ? '' : ' It does not set lockFree, so its threads may wait for each other.';
  return [
    `${structure}: ${plural(sequential.calls, 'call')} alone, on up to ${plural(sequential.keys, 'key')}. ${stepping}${progress}`,
  ];
}

function classNote({ structure, indexClass }: StructureFindings): string[] {
  if (!indexClass || indexClass.obstacle) return [];
  return [
    `${structure}: the row is for buckets of three. The class itself had ${plural(schedulesIn(indexClass), 'schedule')} more.`,
  ];
}

function findingsText({ structures, seed }: VerifyResult): string {
  const count = (value: number | undefined): string => value?.toLocaleString('en-US') ?? '–';
  const rows = structures.map(({ structure, lockFree, verdict, real, controlled }) => {
    const schedules = controlled && schedulesIn(controlled);
    return [
      structure,
      verdict === 'failed' ? 'FAILED' : `${verdict}${controlled?.obstacle ? ', but not stepped' : ''}`,
      ...[schedules, controlled?.exhaustiveSchedules, controlled?.pctSchedules, controlled?.progressSchedules].map(
        count,
      ),
      controlled ? `${controlled.fixedDone}/${controlled.fixedScenarios}` : '–',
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
    'random',
    'histories',
    'calls',
    'terminated',
  ];
  const notes = [
    "schedules: controlled runs. fixed, random: scenarios explored exhaustively, to 2 preemptions, or a plug-in's races.",
    'histories, calls: checked on real threads. terminated: workers ended in mid-update, after which the others finished.',
    ...structures.flatMap(pluginNote),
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
    if (passed) return;
    const notStepped = structures.filter(obstacleOf).map(({ structure }) => structure);
    const doubt = named('unknown')
      ? `the verdict is unknown for ${named('unknown')}`
      : `${notStepped.join(', ')} could not be stepped`;
    throw new Error(`${doubt}, which --strict does not pass`);
  },
};
