/**
 * What long work knows of its caller: whether to stop, and where to report progress. The work itself prints nothing.
 */

export interface Message {
  /** A plan says what `bench` or `paper` is about to measure. */
  readonly type: 'note' | 'warning' | 'plan';
  readonly message: string;
}

export interface Step {
  readonly type: 'working' | 'finished';
  readonly message: string;
  /** Counted from 1. */
  readonly step: number;
  readonly steps: number;
  /** The share of all the work that is done, from 0 to 1. */
  readonly done: number;
}

export type ProgressEvent = Message | Step;

export interface CallerOptions {
  /** Stops the work. The call then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (event: ProgressEvent) => void;
}

export class Caller {
  readonly signal: AbortSignal;
  readonly tell: (event: ProgressEvent) => void;

  constructor({ signal = new AbortController().signal, onProgress = () => {} }: CallerOptions = {}) {
    this.signal = signal;
    this.tell = onProgress;
  }

  note(message: string): void {
    this.tell({ type: 'note', message });
  }

  warn(message: string): void {
    this.tell({ type: 'warning', message });
  }
}

/** Runs `work`. If the signal aborts meanwhile, `react` runs at once, since the process may be about to end. */
export async function onInterrupt<Result>(
  signal: AbortSignal,
  react: () => void,
  work: () => Promise<Result>,
): Promise<Result> {
  signal.throwIfAborted();
  signal.addEventListener('abort', react);
  return work().finally(() => {
    signal.removeEventListener('abort', react);
    signal.throwIfAborted();
  });
}

/** Tells the caller how far a job of known length has come. `total` is the amount of work, in any unit. */
export class ProgressReporter {
  private work = 0;
  private finished = 0;
  private label = '';

  constructor(
    private readonly caller: Caller,
    private readonly steps: number,
    private readonly total = steps,
  ) {}

  begin(label: string): void {
    this.label = label;
    this.advance(0);
  }

  advance(work: number): void {
    this.work += work;
    this.report('working', this.label);
  }

  finish(message: string): void {
    this.report('finished', message);
    this.finished++;
  }

  private report(type: Step['type'], message: string): void {
    const done = Math.min(1, this.work / this.total);
    this.caller.tell({ type, message, step: this.finished + 1, steps: this.steps, done });
  }
}
