/** Shares a budget among the checks of `verify`, runs them, and gives each structure its verdict. */
import { UsageError } from '../core/errors.ts';
import type { Traits } from '../core/structure.ts';
import { formatDuration } from '../results/labels.ts';
import { type Caller, Steps } from '../runner/caller.ts';
import { usableCores } from '../runner/machine/environment.ts';
import { runEach } from '../runner/threads/worker-group.ts';
import { CHECKED } from './checked-build.ts';
import type { RealThreadFindings, StructureFindings } from './findings.ts';
import { checkSequentially, explorePlugin } from './plugins/explore.ts';
import { checkOnRealThreads } from './real-threads.ts';

export interface Budget {
  readonly seed: number;
  readonly duration?: number;
  readonly schedules?: number;
  readonly quick?: boolean;
}

const DEFAULT_MS = 60_000;
/** Starting and ending workers takes the rest of the budget. */
const WORKING_SHARE = 0.93;
/** The share of a structure's time that goes to controlled schedules. */
const CONTROLLED_SHARE = 0.75;
export const QUICK_SCHEDULES = 2000;
/** Rounds on real threads, in a run that ends by count. A plug-in's go through all sizes twice. */
const COUNTED_ROUNDS = { builtIn: 4, plugin: 16 };

type Checks = Pick<StructureFindings, 'sequential' | 'controlled' | 'real'>;

/** The time is for all the structures that it is given with. */
interface Share {
  readonly seed: number;
  readonly schedules: number;
  readonly milliseconds: number;
}

function judge({ name: structure, module, lockFree }: Traits, checks: Checks): StructureFindings {
  const { sequential, controlled, real } = checks;
  const failures = [sequential, controlled, real].flatMap((found) => found?.failure ?? []);
  const cutShort = controlled && controlled.steps !== 'none' && controlled.fixedDone < controlled.fixedScenarios;
  const verdict = failures.length > 0 ? 'failed' : real?.undecided || cutShort ? 'unknown' : 'passed';
  return { structure, module, lockFree, verdict, failures, ...checks };
}

export async function replaySchedule(
  subjects: readonly Traits[],
  token: string,
  { signal }: Caller,
): Promise<StructureFindings[]> {
  const [{ name: structure, module, lockFree }] = subjects;
  if (subjects.length > 1 || module)
    throw new UsageError(
      "--replay needs --structures with one built-in structure. A plug-in's failure replays from its --seed.",
    );
  const [{ known, failure }] = await runEach(CHECKED, 'replay', [{ structure, token }], signal);
  if (!known || !/:(\d+x\d+,?)*$/.test(token))
    throw new UsageError(`--replay takes what a failure printed, and "${token}" is not that`);
  return [{ structure, lockFree, verdict: failure ? 'failed' : 'passed', failures: failure ? [failure] : [] }];
}

async function onRealThreads(
  subject: Traits,
  share: Share,
  steps: Steps,
  signal: AbortSignal,
): Promise<RealThreadFindings> {
  const counted = Number.isFinite(share.schedules);
  const maxRounds = counted ? COUNTED_ROUNDS[subject.module ? 'plugin' : 'builtIn'] : Number.POSITIVE_INFINITY;
  steps.begin(`${subject.name} on real threads`);
  const found = await checkOnRealThreads(subject, { ...share, maxRounds }, signal);
  steps.advance(1 - CONTROLLED_SHARE);
  steps.finish(`${subject.name} on real threads`);
  return found;
}

/** The checks that replay exactly come first. */
async function verifyPlugin(
  subject: Traits,
  share: Share,
  steps: Steps,
  signal: AbortSignal,
): Promise<StructureFindings> {
  const deadline = performance.now() + share.milliseconds;
  steps.begin(`${subject.name} alone, and under controlled schedules`);
  const sequential = await checkSequentially(subject, share.seed, signal);
  if (sequential.failure) return judge(subject, { sequential });
  const milliseconds = (deadline - performance.now()) * CONTROLLED_SHARE;
  const controlled = await explorePlugin(subject, { ...share, milliseconds }, signal);
  if (controlled.failure) return judge(subject, { sequential, controlled });
  steps.advance(CONTROLLED_SHARE);
  steps.finish(`${subject.name} alone, and under controlled schedules`);
  const real = await onRealThreads(subject, { ...share, milliseconds: deadline - performance.now() }, steps, signal);
  return judge(subject, { sequential, controlled, real });
}

async function verifyBuiltIns(
  subjects: readonly Traits[],
  share: Share,
  steps: Steps,
  signal: AbortSignal,
): Promise<StructureFindings[]> {
  if (subjects.length === 0) return [];
  const real: RealThreadFindings[] = [];
  const each = { ...share, milliseconds: (share.milliseconds * (1 - CONTROLLED_SHARE)) / subjects.length };
  for (const subject of subjects) real.push(await onRealThreads(subject, each, steps, signal));
  steps.begin('controlled schedules');
  const milliseconds = (share.milliseconds * CONTROLLED_SHARE) / Math.ceil(subjects.length / usableCores());
  const budgets = subjects.map(({ name: structure }) => ({ ...share, structure, milliseconds }));
  const controlled = await runEach(CHECKED, 'explore', budgets, signal, {
    onDone(index) {
      steps.advance(CONTROLLED_SHARE);
      steps.finish(`${subjects[index].name} under controlled schedules`);
    },
  });
  return subjects.map((subject, i) => judge(subject, { controlled: controlled[i], real: real[i] }));
}

export async function verifyAll(
  subjects: readonly Traits[],
  budget: Budget,
  caller: Caller,
): Promise<StructureFindings[]> {
  const schedules = budget.schedules ?? (budget.quick ? QUICK_SCHEDULES : Number.POSITIVE_INFINITY);
  const counted = Number.isFinite(schedules);
  const total = budget.duration ?? (counted ? Number.POSITIVE_INFINITY : DEFAULT_MS);
  const shareOf = (count: number): Share => ({
    seed: budget.seed,
    schedules,
    milliseconds: (total * WORKING_SHARE * count) / subjects.length,
  });
  const names = subjects.map(({ name }) => name);
  caller.note(`Verifying ${names.join(', ')}${counted ? '' : ` for about ${formatDuration(total)}`}.`);

  const steps = new Steps(caller, 2 * subjects.length, subjects.length);
  const findings: StructureFindings[] = [];
  for (const plugin of subjects.filter(({ module }) => module))
    findings.push(await verifyPlugin(plugin, shareOf(1), steps, caller.signal));
  // A broken plug-in is reported without spending the rest of the budget.
  const builtIns = findings.some(({ verdict }) => verdict === 'failed') ? [] : subjects.filter(({ module }) => !module);
  findings.push(...(await verifyBuiltIns(builtIns, shareOf(builtIns.length), steps, caller.signal)));
  return findings.sort((a, b) => names.indexOf(a.structure) - names.indexOf(b.structure));
}
