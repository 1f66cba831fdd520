/** Races a structure from each of the rare states that its survey finds. */
import { isPlugin } from '../../core/structure.ts';
import { freezing, inTurns } from '../../stepper/strategies.ts';
import { ORDER_STREAM, Random } from '../../workloads/random.ts';
import type { Explorer } from '../checks/explore.ts';
import { stepsOf, Trial, type TrialRun } from '../checks/trial.ts';
import type { Steppable } from '../instances/instance.ts';
import type { Scenario } from '../scenarios/scenario.ts';
import { RareScenarios } from './rare-scenarios.ts';
import { type RareState, survey } from './survey.ts';

/** The variants that a state gets in one round: each kind of crowd, and then single updates and random calls. */
const VARIANTS = 12;
/** A variant stops its rare call at up to this many steps, and its rival at half as many. */
const MOST_STOPS = 20;
/** A state whose runs make more accesses than this gets fewer stops, and in the end fewer variants. */
const FULL_COST = 1000;
/** The other scenarios race common code too, so a state that only leads to that gets this share of the effort. */
const COMMON_SHARE = 0.2;

/** How a source of steps copes with a structure that breaks under the usual stepping. */
export interface Care {
  adapt(scenario: Scenario): Scenario;
  /** Runs a search, and again if its failure may be an effect of the stepping. */
  attempt(search: () => void): void;
}

const NO_CARE: Care = { adapt: (scenario) => scenario, attempt: (search) => search() };

/**
 * After how many of its steps to stop a thread that ran first. A long call cannot be stopped at each. The steps around
 * the first and the last run of each shared write come first, since that is where one phase of its work gives way to
 * the next.
 */
function stopsIn(run: TrialRun, thread: number, most: number, random: Random): number[] {
  const steps = stepsOf(run, thread);
  const turning = [...run.sites.values()].flat().flatMap((step) => [step - 1, step]);
  const inside = (step: number): boolean => step > 0 && step < steps;
  const chosen = random.shuffled([...new Set([1, steps - 1, ...turning])].filter(inside));
  const others = Array.from(random.sample(steps, Math.min(steps, 2 * most))).filter(inside);
  return [...new Set([...chosen.slice(0, Math.ceil(0.75 * most)), ...others, ...chosen])].slice(0, most);
}

export class RareRaces {
  private states: readonly RareState[] = [];
  /** States that have had their variants, in all rounds together. */
  private searched = 0;

  constructor(
    private readonly structure: Steppable,
    private readonly explorer: Explorer,
    private readonly care = NO_CARE,
  ) {}

  /** What a pass needs: the survey, and one round of variants from each state. */
  searchAll(seed: number): void {
    const { structure, explorer, care } = this;
    const { states, sites, isWhole } = survey(structure, seed, explorer.tick, care.adapt);
    const rare = { states: states.length, done: 0, isWhole, sites };
    explorer.findings.rare = rare;
    this.states = states;
    for (; rare.done < states.length; rare.done++) this.searchNext();
  }

  /** Gives the next state its next variants. */
  searchNext(): void {
    const { states, explorer, care } = this;
    if (states.length === 0) return;
    const state = states[this.searched % states.length];
    const round = Math.floor(this.searched++ / states.length);
    care.attempt(() => this.search(state, round, false));
    // What a plug-in keeps in its handle is not in the buffer, so the rare call may not have come to its rare code.
    const isMissed = state.firstSites.some((site) => !explorer.sites.has(site));
    if (isMissed && isPlugin(this.structure.traits)) care.attempt(() => this.search(state, round, true));
  }

  private search({ life, call, isRare }: RareState, round: number, aged: boolean): void {
    const { structure, care } = this;
    const scenarios = new RareScenarios(structure, life, call, aged);
    const share = Math.min(isRare ? 1 : COMMON_SHARE, FULL_COST / scenarios.cost);
    const stops = Math.max(6, Math.round(MOST_STOPS * Math.sqrt(share)));
    const variants = Math.max(2, Math.round((VARIANTS * share * MOST_STOPS) / stops));
    let instance: Trial['instance'];
    for (let number = round * variants; number < (round + 1) * variants; number++) {
      const whole = scenarios.variant(number);
      const scenario = care.adapt(whole);
      const trial = new Trial(structure, scenario, scenario === whole ? scenarios.instance : instance);
      this.race(trial, stops, new Random(life.seed + call, ORDER_STREAM - number));
      ({ instance } = trial);
    }
  }

  /** Stops each side while the other goes by, and then stops both, one after the other. */
  private race(trial: Trial, most: number, random: Random): void {
    const { explorer } = this;
    const othersOf = (thread: number): number[] => [1, 0, 2].filter((other) => other !== thread);
    const whole = (thread: number): TrialRun =>
      explorer.run(trial, freezing(thread, Number.POSITIVE_INFINITY, othersOf(thread)), 'progressSchedules');
    // The first run shows which words are written, and so which steps count.
    whole(0);
    const stops = [1, 0].map((thread) => stopsIn(whole(thread), thread, thread === 0 ? most : most / 2, random));
    const [rival, rare] = stops;
    for (const step of rare) explorer.run(trial, freezing(0, step, [1, 2]), 'progressSchedules');
    for (const step of rival) explorer.run(trial, freezing(1, step, [0, 2]), 'progressSchedules');
    for (let i = 0; i < Math.min(most / 2, rare.length * rival.length); i++) {
      const both = random.shuffled([
        { thread: 0, steps: random.pick(rare) },
        { thread: 1, steps: random.pick(rival) },
      ]);
      const ends = both.map(({ thread }) => ({ thread }));
      explorer.run(trial, inTurns([...both, ...random.shuffled([ends[0], { thread: 2 }]), ends[1]]), 'pctSchedules');
    }
  }
}
