/**
 * The words through which a coordinator starts, stops and watches a group of workers. The workers work in slices. For
 * each slice the coordinator calls some of them to a barrier, from worker 0 on. Those start together, and run until
 * they are stopped or done. The others sleep on.
 */

const ARRIVED = 0;
/** Goes up by one each time the barrier opens. */
const GENERATION = 1;
const DISMISSED = 2;
const CALLED = 3;
/** For lining up: the arrivals at all passes of the spinning barrier, and the passes that are over, or `LINED_UP`. */
const SPINNERS = 4;
const PASSES = 5;
/** Among the doubles: when the barrier opened, and when the slice really began. */
const OPENED_AT = 3;
const BEGAN_AT = 4;
/** Among the doubles: the length of the slice, if that is fixed, and when it was stopped. */
const LENGTH = 5;
const STOPPED_AT = 6;
/** On a cache line of its own, which nobody writes while a slice runs. */
const STOPPED = 32;
/** Each thread has a pair of cache lines from here on: its beats, its call, and the two times of its last slice. */
const THREADS_AT = 64;
const LINE_PAIR = 32;

const LINED_UP = -1;
/** Only threads that all have a core can pass a barrier this quickly. */
const QUICK_PASS_MS = 0.05;
/** On a busy machine they may never all have one. */
const LINE_UP_LIMIT_MS = 10;
/** The most that a worker which has to wait for a core takes to wake, end one batch and go back to sleep. */
const WIND_DOWN_MS = 0.1;

const beatsAt = (thread: number): number => THREADS_AT + thread * LINE_PAIR;
const callAt = (thread: number): number => beatsAt(thread) + 1;
const timesAt = (thread: number): number => beatsAt(thread) / 2 + 1;

/** A clock that all threads share, in milliseconds. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

/** A slice that has ended. Its times count from the first worker's start. */
export interface Slice {
  readonly threads: number;
  readonly beats: number;
  /** For each worker, in rising order: when it ended. */
  readonly endsMs: readonly number[];
  readonly untilStopMs: number;
}

/**
 * The time that the batches of a slice took. After the stop each worker ends the batch that it is in. That batch counts
 * however long it takes, since it may hold a structure's rare upkeep. A core is at work until its last worker has
 * ended.
 *
 * Among more threads than cores, every worker must also get a core once more, only to go to sleep. That is no work of
 * the structure's. So the last batches are charged at the rate of those before the stop, as far as this can explain
 * their delay.
 */
export function workingMs({ threads, beats, endsMs, untilStopMs }: Slice, cores: number): number {
  const lastEnds = endsMs.slice(-cores);
  const whole = lastEnds.reduce((sum, end) => sum + end) / lastEnds.length;
  const beforeStop = beats - threads;
  if (beforeStop <= 0) return whole;
  const least = whole - WIND_DOWN_MS * (threads - lastEnds.length);
  return Math.min(whole, Math.max(least, (untilStopMs * beats) / beforeStop));
}

export class Control {
  private readonly words: Int32Array;
  private readonly times: Float64Array;
  readonly threads: number;
  private beatsAtStart = 0;

  constructor(readonly buffer: SharedArrayBuffer) {
    this.words = new Int32Array(buffer);
    this.times = new Float64Array(buffer);
    this.threads = (this.words.length - THREADS_AT) / LINE_PAIR;
  }

  static create(threads: number): Control {
    return new Control(new SharedArrayBuffer(4 * beatsAt(threads)));
  }

  // For workers.

  /**
   * Ends the thread's slice, and blocks until its next one starts. False if there is none, and the task should return.
   */
  nextSlice(thread: number): boolean {
    const { words, times } = this;
    times[timesAt(thread) + 1] = now();
    this.arriveAndWait(callAt(thread));
    if (Atomics.load(words, DISMISSED) !== 0) return false;
    this.arriveAndWait(GENERATION);
    this.lineUp();
    times[timesAt(thread)] = now();
    return true;
  }

  /** How many threads take part in the current slice. */
  get called(): number {
    return Atomics.load(this.words, CALLED);
  }

  get stopped(): boolean {
    return Atomics.load(this.words, STOPPED) !== 0;
  }

  /** When a slice of fixed length is due to end. It moves once, when the workers have lined up. */
  get deadline(): number {
    return this.times[BEGAN_AT] + this.times[LENGTH];
  }

  /** Among more threads than cores the coordinator may wait long for its turn, so workers end a slice themselves. */
  stopIfDue(): void {
    if (now() >= this.deadline) this.stop();
  }

  rest(milliseconds: number): void {
    Atomics.wait(this.words, STOPPED, 0, milliseconds);
  }

  /** A sign of life. In a case, it also counts the thread's batches. */
  beat(thread: number): void {
    this.words[beatsAt(thread)]++;
  }

  /** Waits until the coordinator raises a word. It does so only once all have arrived, so none can miss that. */
  private arriveAndWait(index: number): void {
    const { words, called } = this;
    const seen = Atomics.load(words, index);
    if (Atomics.add(words, ARRIVED, 1) + 1 === called) Atomics.notify(words, ARRIVED);
    while (Atomics.load(words, index) === seen) Atomics.wait(words, index, seen);
  }

  /**
   * The system often wakes two workers on one core, and takes milliseconds to move one. Meanwhile the other would work
   * with no contention. So they spin through a barrier again and again, until a quick pass shows that all of them are
   * running.
   */
  private lineUp(): void {
    const { words, times, called } = this;
    for (let pass = 1, before = Number.NEGATIVE_INFINITY; Atomics.load(words, PASSES) !== LINED_UP; pass++) {
      const time = now();
      if (Atomics.add(words, SPINNERS, 1) + 1 === pass * called) {
        const begins = time - before < QUICK_PASS_MS || time > times[OPENED_AT] + LINE_UP_LIMIT_MS;
        if (begins) times[BEGAN_AT] = time;
        Atomics.store(words, PASSES, begins ? LINED_UP : pass);
      }
      while (Atomics.load(words, PASSES) === pass - 1);
      before = time;
    }
  }

  // For the coordinator.

  reset(): void {
    this.words.fill(0, 0, THREADS_AT);
    Atomics.store(this.words, CALLED, this.threads);
  }

  get arrived(): number {
    return Atomics.load(this.words, ARRIVED);
  }

  /** Settles when all workers that were called are waiting. */
  async gathered(): Promise<void> {
    for (let seen = this.arrived; seen < this.called; seen = this.arrived)
      await Atomics.waitAsync(this.words, ARRIVED, seen).value;
  }

  /** Wakes the first `threads` workers, which then wait at the barrier. */
  call(threads: number): void {
    Atomics.store(this.words, ARRIVED, 0);
    Atomics.store(this.words, CALLED, threads);
    for (let thread = 0; thread < threads; thread++) {
      Atomics.add(this.words, callAt(thread), 1);
      Atomics.notify(this.words, callAt(thread));
    }
  }

  /** Opens the barrier, and returns the time. With `lineUp`, the slice begins only once all its workers have a core. */
  start(milliseconds: number, lineUp: boolean): number {
    const openedAt = now();
    this.times[OPENED_AT] = openedAt;
    this.times[BEGAN_AT] = openedAt + (lineUp ? LINE_UP_LIMIT_MS : 0);
    this.times[LENGTH] = milliseconds;
    Atomics.store(this.words, SPINNERS, 0);
    Atomics.store(this.words, PASSES, lineUp ? 0 : LINED_UP);
    this.times[STOPPED_AT] = Number.POSITIVE_INFINITY;
    this.beatsAtStart = this.beats();
    Atomics.store(this.words, ARRIVED, 0);
    Atomics.store(this.words, STOPPED, 0);
    Atomics.add(this.words, GENERATION, 1);
    Atomics.notify(this.words, GENERATION);
    return openedAt;
  }

  stop(): void {
    if (Atomics.exchange(this.words, STOPPED, 1) === 0) this.times[STOPPED_AT] = now();
    Atomics.notify(this.words, STOPPED);
  }

  dismiss(): void {
    Atomics.store(this.words, DISMISSED, 1);
    this.call(this.threads);
  }

  lastSlice(): Slice {
    const times = (end: number): number[] =>
      Array.from({ length: this.called }, (_, thread) => this.times[timesAt(thread) + end]);
    const start = Math.min(...times(0));
    const endsMs = times(1)
      .map((end) => end - start)
      .sort((a, b) => a - b);
    const untilStopMs = Math.min(Math.max(...endsMs), this.times[STOPPED_AT] - start);
    return { threads: this.called, beats: this.beats() - this.beatsAtStart, endsMs, untilStopMs };
  }

  beats(): number {
    let sum = 0;
    for (let thread = 0; thread < this.threads; thread++) sum += Atomics.load(this.words, beatsAt(thread));
    return sum;
  }
}
