/**
 * The words through which a coordinator starts, stops and watches a group of workers. They work in slices: all meet at a
 * barrier, start together, and run until they are stopped or done.
 */

const ARRIVED = 0;
/** Goes up by one each time the barrier opens. */
const GENERATION = 1;
const DISMISSED = 2;
/** On a cache line of its own, which nobody writes while a slice runs. */
const STOPPED = 32;
/** Each thread has a pair of cache lines from here on: its beats, and then the two times of its last slice. */
const THREADS_AT = 64;
const LINE_PAIR = 32;

const beatsAt = (thread: number): number => THREADS_AT + thread * LINE_PAIR;
const timesAt = (thread: number): number => beatsAt(thread) / 2 + 1;

/** A clock that all threads share, in milliseconds. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

export class Control {
  private readonly words: Int32Array;
  private readonly times: Float64Array;
  readonly threads: number;

  constructor(readonly buffer: SharedArrayBuffer) {
    this.words = new Int32Array(buffer);
    this.times = new Float64Array(buffer);
    this.threads = (this.words.length - THREADS_AT) / LINE_PAIR;
  }

  static create(threads: number): Control {
    return new Control(new SharedArrayBuffer(4 * beatsAt(threads)));
  }

  // For workers.

  /** Ends the thread's slice, and blocks until the next starts. False if there is none, and the task should return. */
  nextSlice(thread: number): boolean {
    const { words, times } = this;
    times[timesAt(thread) + 1] = now();
    const generation = Atomics.load(words, GENERATION);
    if (Atomics.add(words, ARRIVED, 1) + 1 === this.threads) Atomics.notify(words, ARRIVED);
    while (Atomics.load(words, GENERATION) === generation) Atomics.wait(words, GENERATION, generation);
    times[timesAt(thread)] = now();
    return Atomics.load(words, DISMISSED) === 0;
  }

  get stopped(): boolean {
    return Atomics.load(this.words, STOPPED) !== 0;
  }

  rest(milliseconds: number): void {
    Atomics.wait(this.words, STOPPED, 0, milliseconds);
  }

  /** A sign of life. In a case, it also counts the thread's batches. */
  beat(thread: number): void {
    this.words[beatsAt(thread)]++;
  }

  // For the coordinator.

  reset(): void {
    this.words.fill(0, 0, THREADS_AT);
  }

  get arrived(): number {
    return Atomics.load(this.words, ARRIVED);
  }

  /** Settles when all workers are at the barrier. */
  async gathered(): Promise<void> {
    for (let seen = this.arrived; seen < this.threads; seen = this.arrived)
      await Atomics.waitAsync(this.words, ARRIVED, seen).value;
  }

  start(): void {
    Atomics.store(this.words, ARRIVED, 0);
    Atomics.store(this.words, STOPPED, 0);
    Atomics.add(this.words, GENERATION, 1);
    Atomics.notify(this.words, GENERATION);
  }

  stop(): void {
    Atomics.store(this.words, STOPPED, 1);
    Atomics.notify(this.words, STOPPED);
  }

  dismiss(): void {
    Atomics.store(this.words, DISMISSED, 1);
    this.start();
  }

  /** The length of the last slice: from the first worker's start to the last one's end. */
  sliceMs(): number {
    const times = (end: number): number[] =>
      Array.from({ length: this.threads }, (_, thread) => this.times[timesAt(thread) + end]);
    return Math.max(...times(1)) - Math.min(...times(0));
  }

  beats(): number {
    let sum = 0;
    for (let thread = 0; thread < this.threads; thread++) sum += Atomics.load(this.words, beatsAt(thread));
    return sum;
  }
}
