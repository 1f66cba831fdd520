/**
 * The source of steps for a structure in free JavaScript. Each logical thread is a real one, whose accesses to the
 * buffer are intercepted, and only one of them runs at a time. The scheduler lives on a thread of its own. It tells a
 * thread how far to go, and the thread reports what it did. Since one runs at a time, a plain access is as atomic as
 * any, and is a step.
 *
 * `InterceptedThreads` is the scheduler's side, and `playThread` the other.
 */
import { availableParallelism } from 'node:os';
import { BroadcastChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { messageOf } from '../core/thrown.ts';
import { type Listener, listening, realAtomics, sitesOfAccess, watchBuffer } from './intercept.ts';
import { type Access, NOBODY, type Scheduler, stuckAlone } from './scheduler.ts';

export const MAX_INTERCEPTED = 4;

/** How the threads reach each other. It can be sent to them. */
export interface Connection {
  readonly name: string;
  /** For each thread, a count of the messages to it and one of those from it. */
  readonly counts: SharedArrayBuffer;
}

export function newConnection(): Connection {
  return { name: crypto.randomUUID(), counts: new SharedArrayBuffer(8 * MAX_INTERCEPTED) };
}

/** Most turns are shorter than it takes to wake a thread, so the scheduler polls for this long before it sleeps. */
const POLL_MS = availableParallelism() > 1 ? 0.15 : 0;

/**
 * One end of a channel between two threads, of which the scheduler has end 0. It blocks, since the code that is stepped
 * is synchronous.
 */
class Channel<Sent, Received> {
  private readonly channel: BroadcastChannel;
  private readonly counts: Int32Array;

  constructor(
    { name, counts }: Connection,
    thread: number,
    private readonly end: 0 | 1,
  ) {
    this.channel = new BroadcastChannel(`${name}/${thread}`).unref();
    this.counts = new Int32Array(counts, 8 * thread, 2);
    this.wakeOther();
  }

  send(message: Sent): void {
    // A message is lost unless the other end exists.
    realAtomics.wait(this.counts, this.end, 0);
    this.channel.postMessage(message);
    this.wakeOther();
  }

  receive(): Received {
    for (;;) {
      const seen = realAtomics.load(this.counts, this.end);
      const received = receiveMessageOnPort(this.channel as unknown as MessagePort);
      if (received) return received.message;
      const until = performance.now() + (this.end === 0 ? POLL_MS : 0);
      while (realAtomics.load(this.counts, this.end) === seen && performance.now() < until);
      realAtomics.wait(this.counts, this.end, seen);
    }
  }

  private wakeOther(): void {
    realAtomics.add(this.counts, 1 - this.end, 1);
    realAtomics.notify(this.counts, 1 - this.end);
  }
}

const PAGES = 4096;
const HASH_BITS = 12;

/** Where in a buffer the threads have been seen to write, in any run so far. All threads share it. */
class Writes {
  private readonly pages: Uint8Array;
  /** By a hash of the address. */
  private readonly words: Uint8Array;
  private readonly pageBytes: number;

  constructor(
    shared: SharedArrayBuffer,
    readonly marks = new SharedArrayBuffer(PAGES + 2 ** HASH_BITS),
  ) {
    this.pages = new Uint8Array(marks, 0, PAGES);
    this.words = new Uint8Array(marks, PAGES);
    // No word lies across two pages.
    this.pageBytes = 8 * Math.ceil(shared.byteLength / PAGES / 8);
  }

  /** Returns whether the word may have been written. */
  access(byte: number, writes: boolean): boolean {
    const hash = Math.imul(byte >>> 3, 0x9e3779b1) >>> (32 - HASH_BITS);
    if (!writes) return this.words[hash] === 1;
    this.words[hash] = 1;
    this.pages[Math.floor(byte / this.pageBytes)] = 1;
    return true;
  }

  restorePages(bytes: Uint8Array, saved: Uint8Array): void {
    const { pages, pageBytes } = this;
    for (let page = pages.indexOf(1); page >= 0; page = pages.indexOf(1, page + 1))
      bytes.set(saved.subarray(page * pageBytes, (page + 1) * pageBytes), page * pageBytes);
  }
}

/** A smaller buffer is always set back whole. */
const LARGE_BYTES = 2 ** 20;

/** A structure's buffer, which is set back to its present contents for each run. */
export class SavedBuffer {
  readonly writes: Writes;
  private readonly bytes: Buffer;
  private readonly saved: Buffer;
  private restores = 0;

  /**
   * `plain` says whether plain accesses are intercepted too. With `byPages`, a large buffer is set back only where
   * writes were seen. That is quick, but can miss a write.
   */
  constructor(
    readonly shared: SharedArrayBuffer,
    readonly plain: boolean,
    public byPages: boolean,
  ) {
    this.byPages &&= plain && shared.byteLength >= LARGE_BYTES;
    this.writes = new Writes(shared);
    this.bytes = Buffer.from(shared);
    this.saved = Buffer.from(this.bytes);
  }

  restore(): void {
    if (this.byPages) this.writes.restorePages(this.bytes, this.saved);
    // If writes go unseen, the first run has most likely made one.
    if (this.byPages && ++this.restores === 2) this.byPages = this.bytes.equals(this.saved);
    if (!this.byPages) this.bytes.set(this.saved);
  }
}

/** A thread counts as spinning after this many accesses in a row to words that its call had touched before. */
const SPINNING = 64;
/** It is stuck only after both of these, so that neither a slow machine nor a short wait on the clock counts. */
const STUCK = { repeats: 200_000, milliseconds: 1500 };
const STUCK_IN_HASTE = { repeats: 5000, milliseconds: 0 };
/** A wait takes far longer than an access, so it counts as this many accesses. */
const WAIT_REPEATS = 16;

/** Tells whether a call is getting anywhere. */
class Repeats {
  count = 0;
  private since = 0;
  private readonly touched = new Set<number>();

  constructor(
    private readonly bytes: number,
    private readonly limit = STUCK,
  ) {}

  access(byte: number): void {
    const { touched } = this;
    const known = touched.size;
    if (byte < this.bytes && touched.add(byte).size > known) this.count = 0;
    else this.add(1);
  }

  add(repeats: number): void {
    if (this.count < SPINNING && this.count + repeats >= SPINNING) this.since = performance.now();
    this.count += repeats;
  }

  get stuck(): boolean {
    return this.count > this.limit.repeats && performance.now() >= this.since + this.limit.milliseconds;
  }
}

const inCircles = (): Error => new Error('its threads go round in circles, and never finish');

export interface RunOptions {
  /** The turns get their accesses. */
  readonly traced?: boolean;
  /** A thread counts as stuck much sooner, and so perhaps wrongly. */
  readonly hasty?: boolean;
}

/** What a thread needs for its runs. It is sent only when it changes. */
interface Job<Script> {
  readonly shared: SharedArrayBuffer;
  readonly marks: SharedArrayBuffer;
  readonly plain: boolean;
  readonly script: Script;
}

/** A new run. The thread drops the one that it is in, and attaches. */
interface Start<Script> extends RunOptions {
  readonly job: Job<Script> | undefined;
  /** With this, it goes on at once. */
  readonly go?: Go;
}

interface Go extends Pick<Scheduler, 'stepsLeft' | 'lastCall' | 'exact' | 'hasWaiters' | 'wasNotified'> {
  /** The answer to `notifies`. */
  readonly woken: number;
}

/** Why a thread stopped, if not because its choice was used up. */
interface Stop {
  readonly spins?: true;
  readonly waits?: readonly [word: number, milliseconds: number];
  readonly notifies?: readonly [word: number, count: number];
  readonly error?: { readonly message: string; readonly isTypeError: boolean };
}

interface ReportedTurn {
  steps: number;
  counted: number;
  accesses?: Access[];
  /** For the site of each shared write: after how many of the counted steps it first ran, and last. */
  sites?: Map<string, number[]>;
  result?: unknown;
}

interface ThreadReport extends Stop {
  /** For each call that it ended, and then for the one that it is in. */
  readonly turns: readonly ReportedTurn[];
  readonly sawAccess: boolean;
  /** Whether attaching touched a word that any thread writes. */
  readonly attachMatters: boolean;
}

export class InterceptedThreads<Script> {
  /** Whether any access at all has been intercepted. */
  sawAccess = false;
  private readonly lines: Channel<Start<Script> | Go, ThreadReport>[];
  private readonly sent: { savedBuffer: SavedBuffer; script: Script }[] = [];
  private readonly attachMatters: boolean[] = [];

  constructor(connection: Connection) {
    this.lines = Array.from({ length: MAX_INTERCEPTED }, (_, thread) => new Channel(connection, thread, 0));
  }

  /**
   * Sets the buffer back, and runs each thread's script to its end. The threads attach in turn, before any makes a
   * call. Most of a run's time goes on waking threads, so one whose attaching cannot matter does it at its first step.
   */
  run(scheduler: Scheduler, savedBuffer: SavedBuffer, scripts: readonly Script[], options: RunOptions): void {
    const { shared, writes, plain } = savedBuffer;
    savedBuffer.restore();
    const started = scripts.map((script, thread) => {
      const known = this.sent[thread]?.savedBuffer === savedBuffer && this.sent[thread].script === script;
      if (known && plain && !this.attachMatters[thread]) return false;
      this.sent[thread] = { savedBuffer, script };
      throwIfFailed(
        this.ask(thread, { ...options, job: known ? undefined : { shared, marks: writes.marks, plain, script } }),
      );
      return true;
    });
    for (let thread = scheduler.next(); thread !== NOBODY; thread = scheduler.next()) {
      let woken = 0;
      for (let going = true; going; ) {
        const { stepsLeft, lastCall, exact, hasWaiters, wasNotified } = scheduler;
        const go = { stepsLeft, lastCall, exact, hasWaiters, wasNotified, woken };
        const report = this.ask(thread, started[thread] ? go : { ...options, job: undefined, go });
        started[thread] = true;
        report.turns.forEach(({ steps, counted, accesses = [], sites = [], result }, i) => {
          const before = scheduler.steps;
          if (steps > 0) scheduler.stepped(steps, counted);
          for (const [site, ends] of sites) for (const step of ends) scheduler.wrote(site, before + step);
          for (const access of accesses) scheduler.accessed(access);
          if (i < report.turns.length - 1) scheduler.endedCall(result);
        });
        throwIfFailed(report);
        if (report.spins) scheduler.spins();
        if (report.waits) scheduler.waits(...report.waits);
        if (report.notifies) woken = scheduler.notifies(...report.notifies);
        going = report.notifies !== undefined;
      }
    }
  }

  private ask(thread: number, order: Start<Script> | Go): ThreadReport {
    this.lines[thread].send(order);
    const report = this.lines[thread].receive();
    this.sawAccess ||= report.sawAccess;
    this.attachMatters[thread] = report.attachMatters;
    return report;
  }
}

function failed(error: unknown): Stop {
  return { error: { message: messageOf(error).slice(0, 1000), isTypeError: error instanceof TypeError } };
}

function throwIfFailed({ error }: Stop): void {
  if (error) throw new (error.isTypeError ? TypeError : Error)(error.message);
}

/** Runs calls on the scheduler's own thread, after a run. One that would never end throws. */
export function afterRun<Result>(
  { shared, writes, plain }: SavedBuffer,
  { hasty }: RunOptions,
  work: () => Result,
  onAccess?: Listener['access'],
): Result {
  const repeats = new Repeats(shared.byteLength, hasty ? STUCK_IN_HASTE : STUCK);
  const listener: Listener = {
    access(byte, isWrite, operation) {
      writes.access(byte, isWrite);
      onAccess?.(byte, isWrite, operation);
      repeats.access(byte);
      if (repeats.stuck) throw inCircles();
    },
    wait(_, milliseconds) {
      if (Number.isFinite(milliseconds)) return 'timed-out';
      throw new Error('a deadlock: a call waits when all other threads have ended');
    },
  };
  watchBuffer(shared, plain);
  return listening(listener, work);
}

/** Thrown through the structure's code, to drop a run. */
const DROPPED = Object.freeze({});

/** What a thread does. */
export interface Player<Script> {
  /** A lock-free structure's thread is never taken off for spinning or waiting: it must finish alone. */
  readonly lockFree: boolean;
  /** Returns the thread's calls. Their results must be fit to be sent to another thread. */
  attach(shared: SharedArrayBuffer, script: Script): (() => unknown)[];
  /** A sign of life. */
  beat(): void;
}

/** One thread's part in one run. */
class ThreadPart<Script> implements Listener {
  /** The next run, once it has been ordered. */
  next: Start<Script> | undefined;
  trace: Listener['trace'];
  private turns: ReportedTurn[] = [];
  private turn: ReportedTurn = { steps: 0, counted: 0 };
  private go!: Go;
  private stepsLeft = 0;
  /** A call's start is a step, which stands for its first access too. */
  private stepGranted = false;
  private sawAccess = false;
  private attachMatters = false;
  private hasty = false;
  private repeats!: Repeats;

  constructor(
    private readonly line: Channel<ThreadReport, Start<Script> | Go>,
    private readonly thread: number,
    private readonly player: Player<Script>,
    private readonly writes: Writes,
  ) {}

  play({ shared, script }: Job<Script>, { traced, hasty, go }: Start<Script>): void {
    this.hasty = hasty === true;
    if (traced) this.trace = (access) => this.keep(access);
    const access = (byte: number, writes: boolean): void => {
      if (this.writes.access(byte, writes)) this.attachMatters = true;
    };
    const calls = listening({ access }, () => this.player.attach(shared, script));
    if (go) this.follow(go);
    for (const [position, call] of calls.entries()) {
      this.step(true);
      this.stepGranted = true;
      this.repeats = new Repeats(shared.byteLength, hasty ? STUCK_IN_HASTE : STUCK);
      const result = listening(this, call);
      if (this.next) return;
      this.turns.push({ ...this.turn, result });
      this.turn = { steps: 0, counted: 0 };
      if (position + 1 >= this.go.lastCall) this.stepsLeft = 0;
      this.player.beat();
    }
  }

  access(byte: number, writes: boolean): void {
    if (this.next) throw DROPPED;
    const { repeats } = this;
    this.sawAccess = true;
    let counts = this.writes.access(byte, writes);
    repeats.access(byte);
    if (repeats.count > 0 && repeats.count % SPINNING === 0) {
      this.player.beat();
      if (!this.player.lockFree) this.stop({ spins: true });
      counts = true;
    }
    if (repeats.stuck) this.giveUp();
    if (this.stepGranted) this.stepGranted = false;
    else this.step(counts);
    if (writes && !this.hasty) this.keepSite();
  }

  wait(byte: number, milliseconds: number): 'ok' | 'timed-out' {
    const { lockFree } = this.player;
    this.player.beat();
    this.repeats.add(WAIT_REPEATS);
    if (this.repeats.stuck || (lockFree && !Number.isFinite(milliseconds))) this.giveUp();
    if (lockFree) return 'timed-out';
    this.stop({ waits: [byte / 4, milliseconds] });
    this.step(true);
    return this.go.wasNotified ? 'ok' : 'timed-out';
  }

  notify(byte: number, count: number): number {
    if (!this.go.hasWaiters) return 0;
    this.stop({ notifies: [byte / 4, count] });
    return this.go.woken;
  }

  /** Returns the scheduler's next order. */
  report(stop: Stop): Start<Script> | Go {
    const { sawAccess, attachMatters } = this;
    this.line.send({ ...stop, turns: [...this.turns, this.turn], sawAccess, attachMatters });
    this.turns = [];
    this.turn = { steps: 0, counted: 0 };
    return this.line.receive();
  }

  /** It is reported, and not thrown, since the structure's code might catch it. No `Go` follows. */
  private giveUp(): void {
    this.stop(failed(this.player.lockFree ? stuckAlone(this.thread) : inCircles()));
  }

  private keep(access: Access): void {
    if (this.repeats.count >= SPINNING) return;
    this.turn.accesses ??= [];
    this.turn.accesses.push(access);
  }

  private keepSite(): void {
    const { turn } = this;
    turn.sites ??= new Map();
    for (const site of sitesOfAccess()) turn.sites.set(site, [turn.sites.get(site)?.[0] ?? turn.counted, turn.counted]);
  }

  private step(mayMatter: boolean): void {
    if (mayMatter || this.go.exact) {
      if (this.stepsLeft <= 0) this.stop({});
      this.stepsLeft--;
      this.turn.counted++;
    }
    this.turn.steps++;
  }

  /** Reports, and returns when the thread may go on. */
  private stop(stop: Stop): void {
    if (this.next) throw DROPPED;
    const order = this.report(stop);
    if ('job' in order) {
      this.next = order;
      throw DROPPED;
    }
    this.follow(order);
  }

  private follow(go: Go): void {
    this.go = go;
    this.stepsLeft = go.stepsLeft;
  }
}

/** Plays a logical thread in run after run, until the real one is terminated. */
export function playThread<Script>(connection: Connection, thread: number, player: Player<Script>): never {
  const line = new Channel<ThreadReport, Start<Script> | Go>(connection, thread, 1);
  let start = line.receive() as Start<Script>;
  for (let job = start.job as Job<Script>; ; job = start.job ?? job) {
    watchBuffer(job.shared, job.plain);
    const part = new ThreadPart(line, thread, player, new Writes(job.shared, job.marks));
    let failure: Stop = {};
    try {
      part.play(job, start);
    } catch (error) {
      failure = failed(error);
    }
    start = part.next ?? (part.report(failure) as Start<Script>);
  }
}
