/** Explores one structure under controlled schedules, until it fails or the budget is spent. */

import type { Structure } from '../../core/structure.ts';
import { Random } from '../../workloads/random.ts';
import type { ExplorationBudget, Failure, ScheduleFindings } from '../findings.ts';
import { checkedStructure } from '../structures.ts';
import type { Schedule } from './machine.ts';
import type { Scenario } from './scenario.ts';
import { fixedScenarios, randomScenario, scenarioNamed, starvation, withProbe } from './scenarios.ts';
import { afterOpening, boundedSchedules, freezingSchedule, prioritySchedule, recordedSchedule } from './schedules.ts';
import { Trial } from './trial.ts';

/** Each large scenario gets this many PCT schedules, of depths 2 to 6. */
const PCT_SCHEDULES = 50;

type Counter = 'exhaustiveSchedules' | 'pctSchedules' | 'progressSchedules';

/** Each check returns whether it ran to its end, with no failure and in time. */
class Explorer {
  readonly findings: ScheduleFindings = {
    fixedScenarios: 0,
    fixedDone: 0,
    exhausted: 0,
    exhaustiveSchedules: 0,
    pctSchedules: 0,
    progressSchedules: 0,
  };

  constructor(
    private readonly structure: Structure<object>,
    private readonly deadline: number,
  ) {}

  exhaust(scenario: Scenario): boolean {
    const trial = new Trial(this.structure, scenario);
    for (const schedule of boundedSchedules(scenario.preemptions))
      if (!this.run(trial, schedule, 'exhaustiveSchedules')) return false;
    const { preemptTo, opening = [] } = scenario;
    for (const schedule of preemptTo ? boundedSchedules(preemptTo.length, preemptTo) : [])
      if (!this.run(trial, afterOpening(opening, schedule), 'exhaustiveSchedules')) return false;
    this.findings.exhausted++;
    return true;
  }

  /** Freezes each thread at each of its steps. The others, and a probe of all their keys, must finish. */
  freeze(scenario: Scenario): boolean {
    const trial = new Trial(this.structure, withProbe(scenario));
    for (let frozen = 0; frozen < scenario.threads.length; frozen++) {
      for (let steps = 1, froze = true; froze; steps++) {
        froze = false;
        const onFreeze = (): void => {
          froze = true;
        };
        if (!this.run(trial, freezingSchedule(frozen, steps, onFreeze), 'progressSchedules')) return false;
      }
    }
    return true;
  }

  /** A query gets one step for each whole move inside its area. It must still end before the moves do. */
  starve(): boolean {
    const trial = new Trial(this.structure, starvation(this.structure.operations));
    let turns = 0;
    let starved = false;
    const schedule: Schedule = (runnable) => {
      starved ||= runnable.length === 1 && runnable[0] === 0;
      if (runnable.length === 1) return runnable[0];
      if ((trial.machine?.positions[1] ?? 0) < turns) return 1;
      turns++;
      return 0;
    };
    if (!this.run(trial, schedule, 'progressSchedules')) return false;
    if (starved) this.findings.failure = trial.failure('a query starves under writes');
    return !starved;
  }

  sample(scenario: Scenario, random: Random): boolean {
    const trial = new Trial(this.structure, scenario);
    for (let i = 0; i < PCT_SCHEDULES; i++) {
      const length = trial.machine?.steps.length ?? 50;
      if (!this.run(trial, prioritySchedule(random, scenario.threads.length, length, 2 + (i % 5)), 'pctSchedules'))
        return false;
    }
    return true;
  }

  private run(trial: Trial, schedule: Schedule, counter: Counter): boolean {
    if (performance.now() > this.deadline) return false;
    this.findings[counter]++;
    this.findings.failure = trial.run(schedule);
    return this.findings.failure === undefined;
  }
}

/** The fixed scenarios come first. Then small random ones, exhaustively, take turns with large ones under PCT. */
export function explore({ structure: name, seed, milliseconds, schedules }: ExplorationBudget): ScheduleFindings {
  const structure = checkedStructure(name) as Structure<object>;
  const { operations } = structure;
  const explorer = new Explorer(structure, performance.now() + milliseconds);
  const { findings } = explorer;
  const fixed = fixedScenarios(operations);
  findings.fixedScenarios = fixed.length;
  if (operations.includes('range') && !explorer.starve()) return findings;
  for (const scenario of fixed) {
    if (!explorer.exhaust(scenario) || !explorer.freeze(scenario)) return findings;
    findings.fixedDone++;
  }

  const random = new Random(seed);
  const fixedSchedules = findings.exhaustiveSchedules;
  for (let going = true; going; ) {
    const small = findings.exhaustiveSchedules - fixedSchedules;
    if (2 * Math.min(small, findings.pctSchedules) >= schedules) break;
    const size = small < findings.pctSchedules ? 'small' : 'large';
    const scenario = randomScenario(size, random.bits() >>> 0, operations);
    going = size === 'small' ? explorer.exhaust(scenario) : explorer.sample(scenario, random);
  }
  return findings;
}

/** Runs one recorded schedule again. `known` is false if the structure has no such scenario. */
export function replay({ structure: name, token }: { structure: string; token: string }): {
  known: boolean;
  failure?: Failure;
} {
  const structure = checkedStructure(name) as Structure<object>;
  const [scenarioName, steps = ''] = token.split(':');
  const scenario = scenarioNamed(scenarioName, structure.operations);
  if (!scenario) return { known: false };
  const explorer = new Explorer(structure, Number.POSITIVE_INFINITY);
  if (scenario !== starvation(structure.operations))
    return { known: true, failure: new Trial(structure, scenario).run(recordedSchedule(steps)) };
  explorer.starve();
  return { known: true, failure: explorer.findings.failure };
}
