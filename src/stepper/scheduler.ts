/**
 * Decides which logical thread makes the next step. A step is one atomic access to shared memory.
 *
 * A source of steps runs the threads: `checked-memory.ts` or `intercepted-threads.ts`. It asks the scheduler whose step
 * is next, and tells it what happened. The scheduler knows which threads can run, and a strategy picks among them.
 *
 * Waits are played here, on a clock that moves only while no thread can get on. So every run is one that real threads
 * could have made.
 */

export const NOBODY = -1;

/**
 * A thread runs until it has made `steps` steps, or has ended its first `calls` calls. By default it runs to its end.
 */
export interface Choice {
  readonly thread: number;
  readonly steps?: number;
  readonly calls?: number;
  /**
   * Every step counts. Otherwise a source need not count reads of words that nobody writes: to switch there is no use.
   */
  readonly exact?: boolean;
}

/** `current` made the last step, and is `NOBODY` if that thread cannot go on. */
export type Strategy = (runnable: readonly number[], current: number, scheduler: Scheduler) => Choice;

/** What a step did to a word. Words are counted from the start of the buffer. */
export interface Access {
  readonly operation: string;
  readonly word: number;
  readonly before: number;
  readonly after: number;
  /** It is no access, but something that happened to the record that starts at the word. */
  readonly event?: boolean;
  /** The run ended at it. */
  blame?: boolean;
}

/** Steps that one thread made in a row, within one call. */
export interface Turn {
  readonly thread: number;
  /** The call's place among those of its thread. */
  readonly position: number;
  steps: number;
  /** Those of the steps that counted. See `Choice.exact`. */
  counted: number;
  ended: boolean;
  result: unknown;
  /** Only in a run that is traced. */
  accesses?: Access[];
}

interface Waiter {
  readonly thread: number;
  readonly word: number;
  readonly until: number;
}

export function stuckAlone(thread: number): Error {
  return new Error(
    `it is not lock-free: thread ${thread} cannot finish its call while the others stand still (with locks, say lockFree: false)`,
  );
}

export function stuckForGood(thread: number): Error {
  return new Error(`a deadlock: thread ${thread} goes round in circles, and no other thread lets it on`);
}

export class Scheduler {
  /** The thread that was chosen last. */
  thread = NOBODY;
  /** What is left of its choice. */
  stepsLeft = 0;
  lastCall = 0;
  exact = false;
  /** The steps that have counted so far. */
  steps = 0;
  /** For each thread, the calls that it has ended. */
  readonly positions: number[];
  /** The whole run, unless the scheduler keeps no turns. */
  readonly turns: Turn[] = [];
  /**
   * The sites of the run's shared writes. Each has the first and the last step at which the run's first thread made it.
   */
  readonly sites = new Map<string, number[]>();
  private turn: Turn | undefined;
  private current = NOBODY;
  private unfinished: number[];
  private spinning: number[] = [];
  /** In the order in which they began to wait. */
  private waiters: Waiter[] = [];
  private readonly notified = new Set<number>();
  private milliseconds = 0;

  /** `lengths` has the number of calls of each thread. One may be lowered during the run, to end a thread early. */
  constructor(
    private readonly lengths: readonly number[],
    private readonly strategy: Strategy,
    private readonly keepsTurns = true,
  ) {
    this.positions = lengths.map(() => 0);
    this.unfinished = [...lengths.keys()].filter((thread) => lengths[thread] > 0);
  }

  /** The thread that makes the next step, or `NOBODY` when all have finished. It throws at a deadlock. */
  next(): number {
    if (this.stepsLeft > 0) return this.thread;
    if (this.unfinished.length === 0) return NOBODY;
    const runnable = this.spinning.length + this.waiters.length === 0 ? this.unfinished : this.runnable();
    const choice = this.strategy(runnable, this.current, this);
    this.thread = choice.thread;
    this.current = choice.thread;
    this.stepsLeft = choice.steps ?? Number.POSITIVE_INFINITY;
    this.lastCall = choice.calls ?? Number.POSITIVE_INFINITY;
    this.exact = choice.exact === true;
    return this.thread;
  }

  // What the chosen thread did.

  stepped(steps: number, counted = steps): void {
    this.steps += counted;
    this.stepsLeft -= counted;
    if (!this.keepsTurns) return;
    const { thread, turn } = this;
    if (turn?.thread === thread) {
      turn.steps += steps;
      turn.counted += counted;
    } else {
      this.turn = { thread, position: this.positions[thread], steps, counted, ended: false, result: undefined };
      this.turns.push(this.turn);
    }
  }

  wrote(site: string, step = this.steps): void {
    const steps = this.sites.get(site) ?? [];
    this.sites.set(site, steps);
    if (this.thread === this.turns[0]?.thread) steps[Math.min(1, steps.length)] = step;
  }

  accessed(access: Access): void {
    const turn = this.turns[this.turns.length - 1];
    turn.accesses ??= [];
    turn.accesses.push(access);
  }

  endedCall(result: unknown): void {
    const { thread, turn } = this;
    if (turn) {
      turn.ended = true;
      turn.result = result;
      this.turn = undefined;
    }
    // The call may have released what they spin on.
    if (this.spinning.length > 0) this.spinning = [];
    if (++this.positions[thread] >= this.lastCall) this.stepsLeft = 0;
    if (this.positions[thread] < this.lengths[thread]) return;
    this.unfinished = this.unfinished.filter((other) => other !== thread);
    this.takeOff();
  }

  /** The thread runs again once another has ended a call, or when no other can run. */
  spins(): void {
    this.spinning.push(this.thread);
    this.takeOff();
  }

  waits(word: number, milliseconds: number): void {
    this.notified.delete(this.thread);
    this.waiters.push({ thread: this.thread, word, until: this.milliseconds + milliseconds });
    this.takeOff();
  }

  /** Returns how many threads woke. As the language promises, they are those that have waited longest. */
  notifies(word: number, count: number): number {
    const woken = this.waiters.filter((waiter) => waiter.word === word).slice(0, Math.max(0, count));
    this.waiters = this.waiters.filter((waiter) => !woken.includes(waiter));
    for (const { thread } of woken) this.notified.add(thread);
    return woken.length;
  }

  get hasWaiters(): boolean {
    return this.waiters.length > 0;
  }

  /** Whether the thread's last wait ended by a notification, and not by its timeout. */
  get wasNotified(): boolean {
    return this.notified.has(this.thread);
  }

  private takeOff(): void {
    this.current = NOBODY;
    this.stepsLeft = 0;
  }

  private runnable(): number[] {
    const isFree = (thread: number): boolean =>
      !this.spinning.includes(thread) && !this.waiters.some((waiter) => waiter.thread === thread);
    if (!this.unfinished.some(isFree)) {
      this.passTime();
      this.spinning = [];
    }
    const runnable = this.unfinished.filter(isFree);
    if (runnable.length === 0) throw new Error('a deadlock: threads wait, and none is left to wake them');
    return runnable;
  }

  /**
   * Time passes until the first timeout. While a thread spins it passes a millisecond at a time, since it may get on.
   */
  private passTime(): void {
    const due = Math.min(...this.waiters.map(({ until }) => until));
    if (!Number.isFinite(due)) return;
    this.milliseconds = this.spinning.length > 0 ? Math.min(due, this.milliseconds + 1) : due;
    this.waiters = this.waiters.filter(({ until }) => until > this.milliseconds);
  }
}
