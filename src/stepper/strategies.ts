/** Ways to pick the next thread. A strategy serves one run. A preemption takes off a thread that could have gone on. */
import type { Random } from '../workloads/random.ts';
import { type Choice, NOBODY, type Strategy, type Turn } from './scheduler.ts';

/**
 * Every schedule with at most the given number of preemptions, depth first. Each must be run to its end before the next
 * is taken.
 *
 * `targets` narrows a search that would be too large: preemption i goes to thread `targets[i]`, at any step, and when a
 * thread has finished, the first that can run is next.
 */
export function* boundedPreemptions(preemptions: number, targets?: readonly number[]): Generator<Strategy> {
  const forks: { taken: number; options: number }[] = [];
  do {
    let depth = 0;
    let left = preemptions;
    yield (runnable, current) => {
      if (runnable.length === 1) return { thread: runnable[0] };
      if (current !== NOBODY && left === 0) return { thread: current };
      const target = targets?.[preemptions - left];
      if (targets && current === NOBODY) return { thread: runnable[0], steps: 1 };
      if (target === current || (target !== undefined && !runnable.includes(target))) return { thread: current };
      forks[depth] ??= { taken: 0, options: targets ? 2 : runnable.length };
      const { taken } = forks[depth++];
      if (current === NOBODY) return { thread: runnable[taken], steps: 1 };
      if (taken === 0) return { thread: current, steps: 1 };
      left--;
      return { thread: target ?? runnable[(runnable.indexOf(current) + taken) % runnable.length], steps: 1 };
    };
    while (forks.length > 0 && ++forks[forks.length - 1].taken === forks[forks.length - 1].options) forks.pop();
  } while (forks.length > 0);
}

/** Gives the first steps to the threads named, and the rest to the strategy. */
export function afterOpening(opening: readonly number[], strategy: Strategy): Strategy {
  return (runnable, current, scheduler) =>
    scheduler.steps < opening.length
      ? { thread: opening[scheduler.steps], steps: 1 }
      : strategy(runnable, current, scheduler);
}

/** Lets one thread run to its end, and gives the rest to the strategy. */
export function afterThread(first: number, strategy: Strategy): Strategy {
  return (runnable, current, scheduler) =>
    runnable.includes(first) ? { thread: first } : strategy(runnable, current, scheduler);
}

/**
 * PCT (Burckhardt et al.): the runnable thread of highest priority runs. At `depth - 1` random steps out of about
 * `length`, the running thread drops below all others.
 */
export function randomPriorities(random: Random, threads: number, length: number, depth: number): Strategy {
  const priorities = [...random.sample(threads)];
  const drops = Array.from({ length: depth - 1 }, () => random.below(length));
  return (runnable, current, { steps }) => {
    if (drops.includes(steps) && current !== NOBODY) priorities[current] = -steps - 1;
    const thread = runnable.reduce((best, other) => (priorities[other] > priorities[best] ? other : best));
    return { thread, steps: Math.min(...drops.filter((drop) => drop > steps)) - steps };
  };
}

/**
 * One thread makes `steps` steps and freezes. The others run in the order given, and it thaws only when none of them
 * can.
 */
export function freezing(frozen: number, steps: number, others: readonly number[]): Strategy {
  return (runnable, _, scheduler) =>
    scheduler.steps < steps && runnable.includes(frozen) && scheduler.turns.every(({ thread }) => thread === frozen)
      ? { thread: frozen, steps: steps - scheduler.steps }
      : { thread: others.find((thread) => runnable.includes(thread)) ?? frozen };
}

/** Of two threads, `slow` gets one step for each whole call of the other. */
export function starving(slow: number): Strategy {
  return (runnable, current, { positions }) => {
    const other = runnable.find((thread) => thread !== slow);
    if (other === undefined || !runnable.includes(slow)) return { thread: runnable[0] };
    return current === slow ? { thread: other, calls: positions[other] + 1 } : { thread: slow, steps: 1 };
  };
}

/** Every thread makes one step in each round, in a seeded order. */
export function lockStep(random: Random): Strategy {
  let round: number[] = [];
  return (runnable) => {
    if (round.length === 0) round = Array.from(random.sample(runnable.length), (position) => runnable[position]);
    // A thread finishes only in its own step, so those still to come in this round are runnable.
    return { thread: round.pop() as number, steps: 1 };
  };
}

/**
 * Follows a schedule, and skips what does not fit, as it may not once the code has changed. After its end, each thread
 * runs for as long as it can.
 */
export function recorded(schedule: readonly Choice[]): Strategy {
  return inTurns(schedule, true);
}

/** As `recorded`, but only the steps that count are counted, unless it is `exact`. */
export function inTurns(schedule: readonly Choice[], exact = false): Strategy {
  let index = 0;
  let stepsBefore = 0;
  return (runnable, current, scheduler) => {
    for (; index < schedule.length; index++, stepsBefore = scheduler.steps) {
      const { thread, steps = Number.POSITIVE_INFINITY, calls = Number.POSITIVE_INFINITY } = schedule[index];
      const left = steps - (scheduler.steps - stepsBefore);
      if (left > 0 && scheduler.positions[thread] < calls && runnable.includes(thread))
        return { thread, steps: left, calls, exact };
    }
    return { thread: current === NOBODY ? runnable[0] : current, exact };
  };
}

/** The schedule that a run followed. */
export function scheduleOf(turns: readonly Turn[]): Choice[] {
  const schedule: { thread: number; steps: number }[] = [];
  for (const { thread, steps } of turns) {
    if (schedule.at(-1)?.thread === thread) schedule[schedule.length - 1].steps += steps;
    else schedule.push({ thread, steps });
  }
  return schedule;
}

/** Three steps of thread 0 and then twelve of thread 1 are 0x3,1x12. */
export function spellSchedule(schedule: readonly Choice[]): string {
  return schedule.map(({ thread, steps }) => `${thread}x${steps}`).join(',');
}

export function parseSchedule(text: string): Choice[] {
  return [...text.matchAll(/(\d+)x(\d+)/g)].map(([, thread, steps]) => ({ thread: +thread, steps: +steps }));
}
