/**
 * The words through which a coordinator starts, stops and watches a group of workers. They work in slices. For each, the
 * coordinator calls the first so many of them to a barrier. Those start together, and run until they are stopped or done.
 * The others sleep on.
 */

const ARRIVED = 0;
/** Goes up by one each time the barrier opens. */
const GENERATION = 1;
const DISMISSED = 2;
const CALLED = 3;
/** Among the doubles: when a slice of fixed length is due to end, and when it was stopped. */
const DEADLINE = 2;
const STOPPED_AT = 3;
/** On a cache line of its own, which nobody writes while a slice runs. */
const STOPPED = 32;
/** Each thread has a pair of cache lines from here on: its beats, its call, and the two times of its last slice. */
const THREADS_AT = 64;
const LINE_PAIR = 32;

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
  /** To the last worker's end. */
  readonly milliseconds: number;
  readonly untilStopMs: number;
}

/**
 * The time that the batches of a slice took. After the stop each worker ends one more batch. Among more threads than
 * cores that takes far longer than the batches themselves, because every worker must first get a core and then go to
 * sleep. So there are two rates, and neither can be too high: that of the whole slice, and that of the batches which ended
 * before the stop. The higher one counts. It is the first where batches are slow, and the second where they are quick.
 */
export function workingMs({ threads, beats, milliseconds, untilStopMs }: Slice): number {
  const beforeStop = beats - threads;
  return beforeStop > 0 ? Math.min(milliseconds, (untilStopMs * beats) / beforeStop) : milliseconds;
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

  /** Ends the thread's slice, and blocks until its next one starts. False if there is none, and the task should return. */
  nextSlice(thread: number): boolean {
    const { words, times } = this;
    times[timesAt(thread) + 1] = now();
    this.arriveAndWait(callAt(thread));
    if (Atomics.load(words, DISMISSED) !== 0) return false;
    this.arriveAndWait(GENERATION);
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

  /** Among more threads than cores the coordinator may wait long for its turn, so workers end a slice themselves. */
  stopIfDue(): void {
    if (now() >= this.times[DEADLINE]) this.stop();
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

  /** Wakes the first so many workers, which then wait at the barrier. */
  call(threads: number): void {
    Atomics.store(this.words, ARRIVED, 0);
    Atomics.store(this.words, CALLED, threads);
    for (let thread = 0; thread < threads; thread++) {
      Atomics.add(this.words, callAt(thread), 1);
      Atomics.notify(this.words, callAt(thread));
    }
  }

  /** Opens the barrier. */
  start(deadline: number): void {
    this.times[DEADLINE] = deadline;
    this.times[STOPPED_AT] = Number.POSITIVE_INFINITY;
    this.beatsAtStart = this.beats();
    Atomics.store(this.words, ARRIVED, 0);
    Atomics.store(this.words, STOPPED, 0);
    Atomics.add(this.words, GENERATION, 1);
    Atomics.notify(this.words, GENERATION);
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
    const milliseconds = Math.max(...times(1)) - start;
    const untilStopMs = Math.min(milliseconds, this.times[STOPPED_AT] - start);
    return { threads: this.called, beats: this.beats() - this.beatsAtStart, milliseconds, untilStopMs };
  }

  beats(): number {
    let sum = 0;
    for (let thread = 0; thread < this.threads; thread++) sum += Atomics.load(this.words, beatsAt(thread));
    return sum;
  }
}
