/**
 * Watches a structure go through its lives, and finds the calls that do something new or rare: those that reach a
 * shared write for the first time, or by a new way, or that write an unusual number of words. Races then start just
 * before those calls.
 */
import { ArenaFullError } from '../../core/errors.ts';
import type { Site } from '../../stepper/sites.ts';
import { OutOfTime, type Steppable, type Watcher } from '../instances/instance.ts';
import { isUpdate, type Method } from '../model/methods.ts';
import type { Scenario } from '../scenarios/scenario.ts';
import { FEW_KEYS, type Life, lifeOf, lifePlans } from './lives.ts';

/** The state of a structure just before one call of a life. */
export interface RareState {
  readonly life: Life;
  readonly call: number;
  /** The shared writes that no earlier call had reached. */
  readonly firstSites: readonly Site[];
  /** False if the call does only what many others do. */
  readonly isRare: boolean;
}

export interface Survey {
  readonly states: readonly RareState[];
  /** Every shared write that it reached. */
  readonly sites: readonly Site[];
  /** False if a life was cut short, because the structure makes too many accesses. */
  readonly isWhole: boolean;
}

/** A life ends after this many accesses. Only a structure that searches in linear time gets that far. */
const MOST_ACCESSES = 12_000_000;
/** A write is told apart by this many of its callers too. That is slow, so a large life does without. */
const CALLERS = 3;
/**
 * A plug-in's plain writes count too, and a large life has too many to trace them all. So they are sampled by their
 * place in the call: a method's first write, its second, and so on. For each place, `all` writes are traced, and then
 * one in `every`. A call that writes more than usual reaches new places, and so is always traced.
 */
const SAMPLING = { all: 300, every: 20 };
/** Beside the states that reach a site for the first time, this many others are taken, the rarest first. */
const FURTHER_STATES = 16;
/**
 * What fewer than this share of a life's updates do is rare. It is raced in each small life, since their shapes differ.
 */
const RARE = 0.1;

/**
 * A scenario with the first calls of a life as its set-up. It has room for three threads, which as yet make no calls.
 */
export function stateBefore({ name, seed, shape, calls }: Life, call: number): Scenario {
  return { name, seed, shape, setup: calls.slice(0, call), threads: [[], [], []], others: [] };
}

/**
 * One thing that calls do, such as reaching a write by a certain way. It has the first and the last call that did it,
 * and their number.
 */
interface Habit {
  readonly first: number;
  last: number;
  count: number;
}

class LifeWatcher implements Watcher {
  readonly habits = new Map<string, Habit>();
  /** The first call that reached each site. */
  readonly sites = new Map<Site, number>();
  accesses = 0;
  call = 0;
  private writes = 0;

  /** How often a method has made a first write, a second, and so on. */
  private readonly turns = new Map<Method, number[]>();

  constructor(private readonly life: Life) {}

  callersWanted(isPlain: boolean): number | undefined {
    if (this.life.size <= FEW_KEYS) return CALLERS;
    if (!isPlain) return 0;
    const { method } = this.life.calls[this.call];
    const counts = this.turns.get(method) ?? [];
    this.turns.set(method, counts);
    counts[this.writes] = (counts[this.writes] ?? 0) + 1;
    return counts[this.writes] <= SAMPLING.all || counts[this.writes] % SAMPLING.every === 0 ? 0 : undefined;
  }

  access(_word: number, writes: boolean, sites: readonly Site[]): void {
    this.accesses++;
    if (writes) this.writes++;
    if (sites.length === 0) return;
    if (!this.sites.has(sites[0])) this.sites.set(sites[0], this.call);
    if (this.life.size <= FEW_KEYS) this.note([...new Set(sites)].join());
  }

  /** The counts of writes fall into classes, each of which is four times as wide as the one before. */
  endCall(): void {
    if (this.writes > 0) this.note(`${this.life.calls[this.call].method} ${Math.clz32(this.writes) >> 1}`);
    this.writes = 0;
    this.call++;
  }

  private note(name: string): void {
    const habit = this.habits.get(name);
    if (!habit) this.habits.set(name, { first: this.call, last: this.call, count: 1 });
    else if (habit.last !== this.call) [habit.last, habit.count] = [this.call, habit.count + 1];
  }
}

/** Returns whether its last call went wrong. A race from that state will show how. */
function live(structure: Steppable, start: Scenario, life: Life, watcher: LifeWatcher, tick: () => void): boolean {
  try {
    const instance = structure.setUp(start);
    for (; watcher.call < life.calls.length && watcher.accesses < MOST_ACCESSES; watcher.endCall()) {
      tick();
      instance.alone(life.calls[watcher.call], watcher);
    }
    return false;
  } catch (error) {
    if (error instanceof OutOfTime) throw error;
    return !(error instanceof ArenaFullError);
  }
}

/** `adapt` gives a scenario the way of stepping that the structure bears. */
export function survey(
  structure: Steppable,
  seed: number,
  tick: () => void,
  adapt: (scenario: Scenario) => Scenario,
): Survey {
  const sites = new Set<Site>();
  const habits = new Set<string>();
  const needed: RareState[] = [];
  const further: (RareState & { rank: number })[] = [];
  let isWhole = true;
  for (const plan of lifePlans(structure.traits, seed)) {
    const life = lifeOf(plan, structure.traits);
    const watcher = new LifeWatcher(life);
    const wentWrong = live(structure, adapt(stateBefore(life, 0)), life, watcher, tick);
    isWhole &&= watcher.accesses < MOST_ACCESSES;

    const updates = life.calls.slice(0, watcher.call).filter(({ method }) => isUpdate(method)).length;
    const shareOf = ({ count }: Habit): number => count / Math.max(1, updates);
    const isRare = (call: number): boolean =>
      [...watcher.habits.values()].some((habit) => habit.first === call && shareOf(habit) < RARE);
    const fresh = [...watcher.sites].filter(([site]) => !sites.has(site));
    const calls = new Set([...fresh.map(([, call]) => call), ...(wentWrong ? [watcher.call] : [])]);
    for (const call of calls) {
      const firstSites = fresh.flatMap(([site, first]) => (first === call ? site : []));
      needed.push({ life, call, firstSites, isRare: life.size > FEW_KEYS || isRare(call) });
    }
    for (const [site] of fresh) sites.add(site);

    for (const [name, habit] of watcher.habits) {
      const [{ first }, share] = [habit, shareOf(habit)];
      const isNew = !habits.has(name);
      habits.add(name);
      if (calls.has(first) || !(isNew || (share < RARE && life.size <= FEW_KEYS))) continue;
      calls.add(first);
      further.push({ life, call: first, firstSites: [], isRare: isRare(first), rank: isNew ? share : share + RARE });
    }
  }
  // A claim may change any object, and a race's model follows only those that its calls name. It writes as
  // `compareAndSetTag` does.
  const canRace = ({ life, call }: RareState): boolean => life.calls[call].method !== 'claimNearest';
  const chosen = further
    .filter(canRace)
    .sort((a, b) => a.rank - b.rank)
    .slice(0, FURTHER_STATES);
  return { states: [...needed.filter(canRace), ...chosen.sort((a, b) => a.call - b.call)], sites: [...sites], isWhole };
}
