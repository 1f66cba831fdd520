/** Every structure's first check: one thread goes through its lives, and each answer is set against a plain map. */
import { createContext, Script } from 'node:vm';
import { auditRecords } from '../../core/arena/usage.ts';
import { ArenaFullError } from '../../core/errors.ts';
import type { Engine } from '../../core/memory/engines.ts';
import { plural } from '../../core/plural.ts';
import type { Handle, Structure, Traits } from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import { whenThereIsRoom } from '../../runner/measure/loop.ts';
import { Control } from '../../runner/threads/control.ts';
import type { Task } from '../../runner/threads/serve.ts';
import type { Replayed } from '../checks/explore.ts';
import { checkedStructure } from '../instances/structures.ts';
import { type Call, describeCall, perform, seedMathRandom } from '../model/calls.ts';
import { contentsOf } from '../model/judge.ts';
import { isUpdate } from '../model/methods.ts';
import { Reference } from '../model/reference.ts';
import type { Failure, SequentialFindings } from '../reporting/findings.ts';
import { dropInHalves, kindOf } from '../reporting/shrink.ts';
import { backlogFor } from '../scenarios/scenario.ts';
import { parseNumbers, spellNumbers } from '../scenarios/scenarios.ts';
import { FEW_KEYS, type Life, lifeOf, lifePlans, planNamed } from './lives.ts';

/** A call that takes this long never ends. While a failure is shrunk, the shorter time is taken for proof. */
const ENDLESS_MS = { surely: 4000, inHaste: 150 };
/** Calls are made in stretches of this length, each under one timeout. */
const STRETCH_MS = 20;
/** A structure that can be walked is checked this many times in a life. */
const WALKS = 12;
/** To shrink a failure may take this many runs and calls. They are counted, so that it always shrinks the same way. */
const SHRINKING = { runs: 300, calls: 1_500_000, endlessRuns: 40 };
/** A failure shows this many of its last calls. */
const SHOWN = 16;

const ENDLESS = 'never returns';

const context = createContext({ work: undefined });
const callWork = new Script('work()');

/** A script's timeout can end even a loop that makes no call at all. Returns false if it did. */
function endsWithin(milliseconds: number, work: () => void): boolean {
  context.work = work;
  try {
    callWork.runInContext(context, { timeout: milliseconds, displayErrors: false });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
    throw error;
  }
}

function auditLeaks({ arena, inspect }: Handle<object>): void {
  if (arena && inspect) auditRecords(arena.words, inspect(() => {}).records);
}

interface SoloOutcome {
  /** The calls that it made, and the most keys that it held. */
  readonly made: number;
  readonly mostKeys: number;
  /** What went wrong in the last of those calls, or after it. */
  readonly problem?: string;
}

/** One life of one structure on one engine. It can be run with some of its calls left out. */
class Solo {
  constructor(
    private readonly structure: Structure<object>,
    private readonly engine: Engine,
    readonly life: Life,
    private readonly control: Control,
  ) {}

  run(
    calls: readonly Call[],
    { deadline = Number.POSITIVE_INFINITY, endlessMs = ENDLESS_MS.surely } = {},
  ): SoloOutcome {
    const { structure, engine, life } = this;
    const reference = new Reference(structure);
    const walkEvery = Math.ceil(life.calls.length / WALKS);
    let [made, mostKeys] = [0, 0];
    let handle: Handle<object> | undefined;
    const walk = (): void => {
      if (!handle?.inspect || !handle.arena) return;
      reference.checkContents(contentsOf(handle));
      auditLeaks(handle);
    };
    const stretch = (own: Handle<object>): void => {
      for (const until = performance.now() + STRETCH_MS; made < calls.length && performance.now() < until; ) {
        const call = calls[made++];
        seedMathRandom(call);
        const result = whenThereIsRoom(own, () => perform({ operations: own.operations }, call));
        reference.follow(call, result);
        mostKeys = Math.max(mostKeys, reference.size);
        if (made % walkEvery === 0 || made === calls.length) walk();
      }
    };
    try {
      seedMathRandom({ args: [life.seed] });
      const shared = structure.create({ ...life.shape, threads: 1, backlog: backlogFor(life.shape), engine });
      const own = structure.attach(shared, 0);
      for (handle = own; made < calls.length && performance.now() < deadline; this.control.beat(0)) {
        if (endsWithin(endlessMs + STRETCH_MS, () => stretch(own))) continue;
        return { made, mostKeys, problem: `${describeCall(calls[Math.max(0, made - 1)])} ${ENDLESS}` };
      }
      return { made, mostKeys };
    } catch (error) {
      return {
        made,
        mostKeys,
        problem: error instanceof ArenaFullError ? this.whyFull(error, handle) : messageOf(error),
      };
    }
  }

  /** Only keys that lie very close together may fill a structure that does not leak. */
  private whyFull({ pool }: ArenaFullError, handle?: Handle<object>): string | undefined {
    try {
      if (handle) auditLeaks(handle);
    } catch (error) {
      return messageOf(error);
    }
    return this.life.pattern === 'close' ? undefined : `pool ${pool} is full, so its live or its churn is too small`;
  }

  /** The failure of the calls with these numbers, if they fail. */
  failureOf(numbers: readonly number[]): Failure | undefined {
    const { structure, engine, life } = this;
    const { made, problem } = this.run(numbers.map((number) => life.calls[number]));
    if (problem === undefined) return undefined;
    const shown = numbers.slice(0, made).map((number) => describeCall(life.calls[number]));
    // A kit file has passed as JavaScript by now.
    const differs = structure.kit && engine === 'wasm';
    return {
      problem: `on one thread${differs ? ', and only as WebAssembly' : ''}, with a key set of ${life.size}: ${problem}`,
      history: [
        `It starts empty, in a range of ${life.shape.range}.`,
        ...(made > SHOWN ? [`After ${plural(made - SHOWN, 'call')}:`] : []),
        ...shown.slice(-SHOWN),
        ...(differs ? ['Look for an i32 that is divided, multiplied or may overflow, and for a cast.'] : []),
      ],
      replay: `--replay alone-${life.name}@${spellNumbers(numbers.slice(0, made))}`,
    };
  }

  /** Drops calls for as long as a failure of the same kind remains. */
  shrunk({ made, problem = '' }: SoloOutcome): Failure {
    const { calls } = this.life;
    const whole = [...Array(made).keys()];
    let kept = whole;
    const left = { ...SHRINKING };
    const tryWithout = (dropped: readonly number[]): void => {
      const gone = new Set(dropped);
      const numbers = kept.filter((number) => !gone.has(number));
      const outcome = this.run(
        numbers.map((number) => calls[number]),
        { endlessMs: ENDLESS_MS.inHaste },
      );
      left.runs--;
      left.calls -= outcome.made;
      if (outcome.problem?.endsWith(ENDLESS)) left.endlessRuns--;
      if (kindOf(outcome.problem) === kindOf(problem)) kept = numbers.slice(0, outcome.made);
    };
    tryWithout(kept.slice(0, -1).filter((number) => !isUpdate(calls[number].method)));
    const mayGoOn = (): boolean => Object.values(left).every((amount) => amount > 0);
    dropInHalves(() => kept.slice(0, -1), tryWithout, mayGoOn);
    const unrepeatable = { problem: `on one thread: ${problem}`, history: [], replay: `--seed ${this.life.seed}` };
    return this.failureOf(kept) ?? this.failureOf(whole) ?? unrepeatable;
  }
}

export interface AloneTask extends Task {
  readonly traits: Traits;
  readonly engines: readonly Engine[];
}

/** The large lives share the time that is left, so a slow structure makes fewer of their calls. */
export async function checkAlone(
  task: AloneTask & { seed: number; milliseconds: number },
): Promise<SequentialFindings> {
  const { traits, engines, seed } = task;
  const end = performance.now() + task.milliseconds;
  const structure = await checkedStructure(traits.name, traits.module);
  const findings: SequentialFindings = { keys: 0, calls: 0 };
  const plans = lifePlans(traits, seed);
  let runsLeft = plans.length * engines.length;
  for (const plan of plans) {
    if (performance.now() > end) break;
    const life = lifeOf(plan, traits);
    for (const engine of engines) {
      const share = (end - performance.now()) / (plan.size > FEW_KEYS ? runsLeft : 1);
      const solo = new Solo(structure, engine, life, new Control(task.control));
      const outcome = solo.run(life.calls, { deadline: performance.now() + share });
      runsLeft--;
      findings.calls += outcome.made;
      findings.keys = Math.max(findings.keys, outcome.mostKeys);
      if (outcome.problem !== undefined) return { ...findings, failure: solo.shrunk(outcome) };
    }
  }
  return findings;
}

export async function replayAlone({
  traits,
  engines,
  token,
  control,
}: AloneTask & { token: string }): Promise<Replayed> {
  const [, name = '', numbers] = /^alone-([\w-]+)@([\d,-]*)$/.exec(token) ?? [];
  const plan = planNamed(name, traits);
  if (!plan) return { known: false };
  const structure = await checkedStructure(traits.name, traits.module);
  const life = lifeOf(plan, traits);
  for (const engine of engines) {
    const solo = new Solo(structure, engine, life, new Control(control));
    const failure = solo.failureOf(parseNumbers(numbers, life.calls.length));
    if (failure) return { known: true, failure };
  }
  return { known: true };
}
