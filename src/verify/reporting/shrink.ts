/**
 * Makes a failure easier to read. It drops calls, and with them whole threads, and then switches, for as long as a
 * failure of the same kind remains. Its effort is counted in runs and not in time, so the same failure always shrinks
 * the same way.
 */
import type { Choice, Turn } from '../../stepper/scheduler.ts';
import { recorded, scheduleOf } from '../../stepper/strategies.ts';
import { STARVES, Trial, type TrialRun } from '../checks/trial.ts';
import { OutOfTime } from '../instances/instance.ts';
import { callsOf, type Scenario } from '../scenarios/scenario.ts';
import { withOnly } from '../scenarios/scenarios.ts';

const MAX_RUNS = 2500;
/** A costly run counts as several: one more for this many calls in its set-up, and for this many keys in its shape. */
const RUN_WORTH = { calls: 150, keys: 8000 };
/** Dropping a call changes the steps of the others. So each switch is also tried this much earlier and later. */
const SHIFTS = [-1, 1, -2, 2, -3, 3, -4, 4];
/** Switches are shifted only in a run with at most this many of them in mid-call. */
const MAX_SHIFTED = 4;
/** Threads that spin for ever switch for ever. The first switches say all. */
const MAX_TURNS = 600;

/** A turn, with its call's number in the whole scenario. It stays the same when other calls are dropped. */
interface CallPart extends Pick<Turn, 'thread' | 'steps' | 'ended'> {
  readonly call: number;
}

/** Numbers of threads, keys and records may change. */
export const kindOf = (problem: string | undefined): string | undefined =>
  problem?.replace(/, \w+\(.*|\(.*?\)|\{.*|-?[\d.]*\d/g, '');

const kindOfRun = ({ fault }: TrialRun): string | undefined => kindOf(fault?.problem);

/** Tries to drop all candidates at once, then by halves, and in the end one by one, from the last. */
export function dropInHalves(
  candidates: () => readonly number[],
  tryWithout: (dropped: readonly number[]) => void,
  mayGoOn: () => boolean,
): void {
  for (let size = candidates().length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    for (let end = candidates().length; end > 0 && mayGoOn(); end -= size)
      tryWithout(candidates().slice(Math.max(0, end - size), end));
  }
}

/** For each thread, the numbers of its calls. */
function numbersOf(scenario: Scenario): number[][] {
  const left = [...(scenario.kept ?? callsOf(scenario).keys())].slice(scenario.setup.length);
  return scenario.threads.map(({ length }) => left.splice(0, length));
}

function callPartsOf({ trial, turns }: TrialRun): CallPart[] {
  const numbers = numbersOf(trial.scenario);
  const parts = turns.map(({ thread, position, steps, ended }) => ({
    thread,
    steps,
    ended,
    call: numbers[thread][position],
  }));
  return parts.length > trial.scenario.threads.flat().length + MAX_TURNS ? parts.slice(0, MAX_TURNS) : parts;
}

/** A part that ended its call runs to that end again, however many steps it now takes. */
function scheduleFor(scenario: Scenario, parts: readonly CallPart[]): Choice[] {
  const numbers = numbersOf(scenario);
  const choices = parts
    .map(({ thread, call, steps, ended }) => ({
      thread,
      calls: numbers[thread].indexOf(call) + 1,
      steps: ended ? undefined : steps,
    }))
    .filter(({ calls }) => calls > 0);
  // Whole calls in a row are one choice, which saves a real thread its reports.
  return choices.filter(({ thread }, i) => choices[i + 1]?.thread !== thread || choices[i + 1].steps !== undefined);
}

class Shrinker {
  private runs = 0;

  constructor(
    public best: TrialRun,
    private readonly whole = best.trial.scenario,
    private readonly kind = kindOfRun(best),
  ) {}

  shrink(): void {
    for (let size = Number.POSITIVE_INFINITY; this.size < size; ) {
      size = this.size;
      this.dropIdleCalls();
      for (const thread of [...this.whole.threads.keys()].reverse())
        this.dropCalls(() => numbersOf(this.scenario)[thread]);
      this.dropSwitches();
      this.dropCalls(() => this.kept.slice(0, this.scenario.setup.length));
    }
  }

  private get scenario(): Scenario {
    return this.best.trial.scenario;
  }

  private get kept(): readonly number[] {
    return this.scenario.kept ?? [...callsOf(this.whole).keys()];
  }

  private get size(): number {
    return this.kept.length + scheduleOf(this.best.turns).length;
  }

  /** Those that the failure came before. */
  private dropIdleCalls(): void {
    const begun = new Set(callPartsOf(this.best).map(({ call }) => call));
    const idle = numbersOf(this.scenario)
      .flat()
      .filter((call) => !begun.has(call));
    if (idle.length > 0) this.tryWithout(idle);
  }

  private dropCalls(candidates: () => readonly number[]): void {
    dropInHalves(
      candidates,
      (dropped) => this.tryWithout(dropped),
      () => this.runs < MAX_RUNS,
    );
  }

  private tryWithout(dropped: readonly number[]): void {
    const { structure, scenario, instance } = this.best.trial;
    const gone = new Set(dropped);
    const smaller = withOnly(
      this.whole,
      this.kept.filter((call) => !gone.has(call)),
    );
    const trial = new Trial(structure, smaller, smaller.setup.length === scenario.setup.length ? instance : undefined);
    const parts = callPartsOf(this.best).filter(({ call }) => !gone.has(call));
    if (this.tryParts(trial, parts)) return;
    const switches = parts.filter(({ ended }) => !ended);
    // In a long scenario most calls are needed only for their number, and no shift makes up for one.
    const isLong = trial.instance === instance ? parts.length > 30 : dropped.length > 1 && scenario.setup.length > 100;
    if (switches.length > MAX_SHIFTED || isLong) return;
    for (const shift of SHIFTS) {
      for (const part of switches.filter(({ steps }) => steps + shift > 0)) {
        if (this.tryParts(trial, parts.with(parts.indexOf(part), { ...part, steps: part.steps + shift }))) return;
      }
    }
  }

  /** Joins two stretches of one thread, by putting the steps between them after both, or before both. */
  private dropSwitches(): void {
    for (let at = 0; at < this.best.turns.length && this.runs < MAX_RUNS; at++) {
      const parts = callPartsOf(this.best);
      const { thread } = parts[at] ?? {};
      if (!parts[at + 1] || parts[at + 1].thread === thread) continue;
      const own = (part: CallPart): boolean => part.thread === thread;
      const first = parts.findLastIndex((part, i) => i < at && !own(part)) + 1;
      const next = parts.findIndex((part, i) => i > at && own(part));
      const after = parts.findIndex((part, i) => i > next && !own(part));
      const end = next < 0 || after < 0 ? parts.length : after;
      const [earlier, between, later] =
        next < 0
          ? [parts.slice(first, at + 1), parts.slice(at + 1), [{ ...parts[at], ended: true }]]
          : [parts.slice(first, at + 1), parts.slice(at + 1, next), parts.slice(next, end)];
      const switches = scheduleOf(this.best.turns).length;
      const isBetter = (run: TrialRun): boolean => scheduleOf(run.turns).length < switches;
      const joined = joinParts([...earlier, ...later]);
      const tryOrder = (middle: CallPart[]): boolean =>
        this.tryParts(this.best.trial, [...parts.slice(0, first), ...middle, ...parts.slice(end)], isBetter);
      if (tryOrder([...joined, ...between]) || tryOrder([...between, ...joined])) at = first - 1;
    }
  }

  private tryParts(trial: Trial, parts: readonly CallPart[], isBetter = (_: TrialRun) => true): boolean {
    if (this.runs >= MAX_RUNS) return false;
    const { setup, shape } = trial.scenario;
    // A trial that has borrowed its instance need not make the set-up again.
    const setupCost = setup.length / RUN_WORTH.calls / (trial.instance ? 8 : 1);
    this.runs += 1 + Math.floor(setupCost + (shape?.keys ?? 0) / RUN_WORTH.keys);
    const run = trial.run(recorded(scheduleFor(trial.scenario, parts)), { hasty: true });
    if (kindOfRun(run) !== this.kind || !isBetter(run)) return false;
    this.best = run;
    return true;
  }
}

/** Neighbours of one call become one part. */
function joinParts(parts: readonly CallPart[]): CallPart[] {
  const joined: CallPart[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (last?.call === part.call) joined[joined.length - 1] = { ...part, steps: last.steps + part.steps };
    else joined.push(part);
  }
  return joined;
}

/** The longest beginning of a schedule that is tried in place of the whole. */
const MAX_BEGINNING = 12;

/**
 * The shortest beginning of a run's schedule after which it fails by itself, each thread running for as long as it can.
 */
function shortestSchedule(run: TrialRun): Choice[] {
  const schedule = scheduleOf(run.turns);
  for (let length = 1; length <= Math.min(schedule.length, MAX_BEGINNING); length++) {
    const beginning = [...schedule.slice(0, length - 1), { thread: schedule[length - 1].thread, steps: 1 }];
    const again = run.trial.run(recorded(beginning), { hasty: true });
    if (kindOfRun(again) === kindOfRun(run) && scheduleOf(again.turns).length <= schedule.length) return beginning;
  }
  return schedule;
}

/**
 * A traced run of a smaller failure, and the schedule that gave it. If the failure does not come again, it stays as it
 * was.
 */
export function shrink(found: TrialRun): { run: TrialRun; schedule: Choice[] } {
  const replay = ({ trial }: TrialRun, schedule: Choice[]): { run: TrialRun; schedule: Choice[] } | undefined => {
    const run = trial.run(recorded(schedule), { traced: true });
    return kindOfRun(run) === kindOfRun(found) ? { run, schedule } : undefined;
  };
  const schedule = scheduleOf(found.turns);
  try {
    // Starving takes every call and every switch.
    if (found.fault?.problem === STARVES) return replay(found, schedule) ?? { run: found, schedule };
    const shrinker = new Shrinker(found);
    shrinker.shrink();
    const shrunk = replay(shrinker.best, shortestSchedule(shrinker.best)) ?? replay(found, schedule);
    if (shrunk) return shrunk;
  } catch (error) {
    if (!(error instanceof OutOfTime)) throw error;
  }
  return { run: found, schedule };
}
