/** Runs a structure's scenarios under controlled schedules, until one fails or the budget is spent. */
import type { Choice, Strategy } from '../../stepper/scheduler.ts';
import type { Site } from '../../stepper/sites.ts';
import {
  afterOpening,
  afterThread,
  boundedPreemptions,
  freezing,
  parseSchedule,
  randomPriorities,
  recorded,
  scheduleOf,
  spellSchedule,
  starving,
} from '../../stepper/strategies.ts';
import { ORDER_STREAM, Random } from '../../workloads/random.ts';
import { OutOfTime, type Steppable } from '../instances/instance.ts';
import { DIED, holdsObjects } from '../model/calls.ts';
import type { Failure, ScheduleFindings } from '../reporting/findings.ts';
import { drawRun } from '../reporting/interleaving.ts';
import { shrink } from '../reporting/shrink.ts';
import { HANDLES } from '../scenarios/fixed.ts';
import type { Scenario } from '../scenarios/scenario.ts';
import {
  canDie,
  fixedScenarios,
  parseScenario,
  randomScenario,
  spellScenario,
  starvation,
  withDeaths,
  withEjection,
  withLongProbe,
  withProbe,
} from '../scenarios/scenarios.ts';
import { stepsOf, Trial, type TrialRun } from './trial.ts';

/** The updates that go by during a long freeze. */
const LONG_PROBE = 300;
/**
 * The steps of one thread at which a long freeze is tried. They are few, since one takes as long as a hundred other
 * runs.
 */
const LONG_FREEZES = 4;
/** The `first` large scenarios all get long freezes. After those, one in `every` does. */
const LONG_FROZEN = { first: 20, every: 10 };
/** The PCT schedules of a large scenario and of a race, and the steps at which each thread of a race is frozen. */
const PCT_SCHEDULES = { large: 50, race: 24 };
const RACE_FREEZES = 16;
/** The PCT schedules for each death. */
const DEATH_SCHEDULES = 2;
/** At every fortieth death, the thread that releases the dead one dies too. */
const SECOND_DEATHS_EVERY = 40;
/** Deaths just after claiming an area, and just after pinning. To release the second takes many more steps. */
const HANDLE_DEATHS = [
  { write: 2, preemptions: 2 },
  { write: 4, preemptions: 1 },
];

/**
 * The races from rare states begin after this many schedules of random scenarios, whose failures are easier to read.
 */
const SCHEDULES_BEFORE_RARE = 2000;
/** From then on, a rare state gets more variants after this many large scenarios. */
const LARGES_A_STATE = 10;

type ScheduleCount = 'exhaustiveSchedules' | 'pctSchedules' | 'progressSchedules';

/** Ends an exploration at its first failing run. */
export class FailingRun extends Error {
  constructor(readonly run: TrialRun) {
    super(run.fault?.problem);
  }
}

export function failureOf(run: TrialRun, schedule: readonly Choice[] = scheduleOf(run.turns)): Failure {
  const { scenario } = run.trial;
  return {
    problem: `${run.fault?.problem.replace(/\.$/, '')}, in the scenario ${scenario.name}`,
    history: drawRun(run),
    replay: `--replay ${spellScenario(scenario)}:${scenario.starves ? '' : spellSchedule(schedule)}`,
  };
}

/** Each way to search is a method. They throw `FailingRun` or `OutOfTime`, which `explore` turns into findings. */
export class Explorer {
  readonly findings: ScheduleFindings = {
    fixedScenarios: 0,
    fixedDone: 0,
    exhausted: 0,
    exhaustiveSchedules: 0,
    pctSchedules: 0,
    progressSchedules: 0,
    longFreezes: 0,
  };
  /** Of the shared writes in all of its runs. */
  readonly sites = new Set<Site>();

  /** `tick` is called before each run, and throws `OutOfTime` when that is so. */
  constructor(
    private readonly structure: Steppable,
    readonly tick: () => void,
  ) {}

  /** `beforeShrinking` gets the failure as it was found. */
  explore(search: () => void, beforeShrinking?: (failure: Failure) => void): ScheduleFindings {
    try {
      search();
    } catch (error) {
      if (error instanceof FailingRun) {
        beforeShrinking?.(failureOf(error.run));
        const { run, schedule } = shrink(error.run);
        this.findings.failure = failureOf(run, schedule);
      } else if (!(error instanceof OutOfTime)) throw error;
    }
    this.findings.racedSites = [...this.sites];
    return this.findings;
  }

  /** For a structure in an arena. After the fixed scenarios, small random ones take turns with large ones. */
  searchScenarios(seed: number, schedules: number, rare: { searchAll(seed: number): void; searchNext(): void }): void {
    const { findings } = this;
    const { traits } = this.structure;
    const [fixed, starved] = [fixedScenarios(traits), starvation(traits)];
    findings.fixedScenarios = fixed.length;
    if (starved) this.run(this.trialOf(starved), starving(0), 'progressSchedules');
    for (const scenario of fixed) {
      this.exhaust(this.trialOf(scenario));
      const probed = scenario.ejects ? [] : [withProbe(scenario)];
      for (const each of traits.ejectable ? [...probed, ...probed.map(withEjection)] : probed)
        this.freeze(this.trialOf(each), [...scenario.threads.keys()]);
      if (scenario.mayDie && canDie(traits)) this.kill(scenario);
      findings.fixedDone++;
    }
    // The handles are the same code in every tree.
    if (canDie(traits) && holdsObjects(traits)) this.searchHandles();

    const random = new Random(seed);
    const fixedSchedules = findings.exhaustiveSchedules;
    let small = 0;
    let larges = 0;
    // Half of the schedules go to small scenarios, and half to large ones.
    while (2 * Math.min(small, larges * PCT_SCHEDULES.large) < schedules) {
      const sampled = larges * PCT_SCHEDULES.large;
      if (!findings.rare && 2 * Math.min(small, sampled) >= SCHEDULES_BEFORE_RARE) rare.searchAll(seed);
      const size = small < sampled ? 'small' : 'large';
      const scenario = randomScenario(size, random.bits() >>> 0, traits);
      if (size === 'small') this.exhaust(this.trialOf(scenario));
      else {
        this.sample(this.trialOf(scenario), random, PCT_SCHEDULES.large);
        if (larges++ < LONG_FROZEN.first || larges % LONG_FROZEN.every === 0)
          this.freezeLong(scenario, new Random(scenario.seed ?? 0, ORDER_STREAM));
        if (larges % LARGES_A_STATE === 0) rare.searchNext();
      }
      small = findings.exhaustiveSchedules - fixedSchedules;
    }
    if (!findings.rare) rare.searchAll(seed);
  }

  /**
   * A race has too many steps to be exhausted. Sizes of key sets go round in eights, so every third race meets them
   * all.
   */
  searchRace(scenario: Scenario): void {
    const { seed = 0, threads } = scenario;
    const random = new Random(seed, ORDER_STREAM);
    const trial = this.trialOf(scenario);
    // This run shows which words are written, and so which steps count.
    this.run(trial, freezing(0, Number.POSITIVE_INFINITY, [...threads.keys()].slice(1)), 'pctSchedules');
    this.freeze(trial, [...threads.keys()], { most: RACE_FREEZES, random });
    this.sample(trial, random, PCT_SCHEDULES.race);
    if (seed % 3 === 0) this.freezeLong(scenario, random);
  }

  exhaust(trial: Trial): void {
    const { preemptions = 2, preemptTo, opening = [] } = trial.scenario;
    for (const strategy of boundedPreemptions(preemptions)) this.run(trial, strategy, 'exhaustiveSchedules');
    for (const strategy of preemptTo ? boundedPreemptions(preemptTo.length, preemptTo) : [])
      this.run(trial, afterOpening(opening, strategy), 'exhaustiveSchedules');
    this.findings.exhausted++;
  }

  /**
   * Freezes each of these threads at each of its steps, or at a sample of them, while all the others run to their end.
   */
  freeze(trial: Trial, threads: readonly number[], sample?: { most: number; random: Random }): void {
    for (const frozen of threads) {
      const rest = [...trial.scenario.threads.keys()].filter((thread) => thread !== frozen);
      const others = sample?.random.shuffled(rest) ?? rest;
      const whole = this.run(trial, freezing(frozen, Number.POSITIVE_INFINITY, others), 'progressSchedules');
      const gaps = stepsOf(whole, frozen) - 1;
      for (const gap of sample?.random.sample(gaps, Math.min(gaps, sample.most)) ?? Array(gaps).keys())
        this.run(trial, freezing(frozen, gap + 1, others), 'progressSchedules');
    }
  }

  /** Freezes one thread while hundreds of updates go by. That finds records that are reused too early. */
  freezeLong(scenario: Scenario, random: Random): void {
    const { findings } = this;
    const before = findings.progressSchedules;
    const trial = this.trialOf(withLongProbe(scenario, this.structure.traits, LONG_PROBE));
    this.freeze(trial, [random.below(scenario.threads.length)], { most: LONG_FREEZES, random });
    findings.longFreezes = (findings.longFreezes ?? 0) + findings.progressSchedules - before - 1;
  }

  /**
   * Lets thread 0 die at each of its writes. It is released before the other threads run, and after, and in mid-run.
   * With `earlier`, thread 0 dies there, and it is the first thread to release it that dies at each write.
   */
  kill(scenario: Scenario, earlier: readonly number[] = []): void {
    const random = new Random(1, ORDER_STREAM);
    const others = [...scenario.threads.keys()].slice(1).map((thread) => thread + 2);
    let instance: Trial['instance'];
    for (let write = 1, died = true; died; write++) {
      const trial = new Trial(this.structure, withDeaths(scenario, [...earlier, write]), instance);
      const runs = [
        [1, 2, ...others],
        [...others, 1, 2],
      ].map((order) => this.run(trial, freezing(0, Number.POSITIVE_INFINITY, order), 'progressSchedules'));
      this.sample(trial, random, DEATH_SCHEDULES, runs[0].steps, 'progressSchedules');
      died = runs.some(({ turns }) => turns.some(({ thread, result }) => thread === earlier.length && result === DIED));
      ({ instance } = trial);
      if (died && earlier.length === 0 && write % SECOND_DEATHS_EVERY === 0) this.kill(scenario, [write]);
    }
  }

  /**
   * Every schedule of two threads that release a dead one, and one that attaches, after a death in attaching or in a
   * call.
   */
  searchHandles(): void {
    for (const { write, preemptions } of HANDLE_DEATHS) {
      const trial = this.trialOf(withDeaths(HANDLES, [write]));
      for (const strategy of boundedPreemptions(preemptions))
        this.run(trial, afterThread(0, strategy), 'exhaustiveSchedules');
    }
  }

  /** PCT, at depths of 2 to 6. */
  sample(trial: Trial, random: Random, schedules: number, steps = 50, counter: ScheduleCount = 'pctSchedules'): void {
    for (let i = 0, length = steps; i < schedules; i++) {
      const strategy = randomPriorities(random, trial.scenario.threads.length, length, 2 + (i % 5));
      length = this.run(trial, strategy, counter).steps;
    }
  }

  trialOf(scenario: Scenario): Trial {
    return new Trial(this.structure, scenario);
  }

  run(trial: Trial, strategy: Strategy, counter: ScheduleCount): TrialRun {
    this.tick();
    this.findings[counter]++;
    const run = trial.run(strategy);
    if (run.fault) throw new FailingRun(run);
    for (const site of run.sites.keys()) this.sites.add(site);
    return run;
  }
}

/** `known` is false if the structure has no such scenario. */
export interface Replayed {
  readonly known: boolean;
  readonly failure?: Failure;
}

/** Runs the schedule of a failure again. `named` makes the structure's scenario of a name. */
export function replay(structure: Steppable, token: string, named: (name: string) => Scenario | undefined): Replayed {
  const [, name = '', steps] = /^(.*):((?:\d+x\d+,?)*)$/.exec(token) ?? [];
  const scenario = parseScenario(name, structure.traits, named);
  if (!scenario) return { known: false };
  const schedule = parseSchedule(steps);
  const run = new Trial(structure, scenario).run(scenario.starves ? starving(0) : recorded(schedule), { traced: true });
  return { known: true, failure: run.fault && failureOf(run, schedule) };
}
