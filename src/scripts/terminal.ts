/** Calls a command's function for the terminal: its result goes to standard output, and all else to standard error. */
import { fstatSync, writeFileSync } from 'node:fs';
import { SingleBar } from 'cli-progress';
import type { Command } from '../commands/options.ts';
import { formatDuration, printable } from '../results/labels.ts';
import { writing } from '../results/writing.ts';
import type { ProgressEvent, Step } from '../runner/caller.ts';

export function inform(message: string): void {
  console.error(printable(message));
}

export function warn(message: string): void {
  inform(`warning: ${message}`);
}

/** The console would lose the end of a redirected result in silence. */
function print(text: string): void {
  if (fstatSync(1).isFile()) writing('the standard output', () => writeFileSync(1, `${text}\n`));
  else console.log(text);
}

/** A bar on a terminal, and one plain line for each finished step elsewhere. */
class ProgressBar {
  private bar: SingleBar | undefined;
  private readonly startedAt = performance.now();

  show({ type, message, step, steps, done }: Step): void {
    if (!process.stderr.isTTY) {
      if (type === 'finished') inform(`[${step}/${steps}] ${message}`);
      return;
    }
    const left = done > 0 ? formatDuration(((performance.now() - this.startedAt) * (1 - done)) / done) : '?';
    const words = { left, label: `${step}/${steps} ${printable(message)}` };
    if (!this.bar) {
      const format = '{bar} {percentage}% | {left} left | {label}';
      this.bar = new SingleBar({ format, barsize: 20, clearOnComplete: true, linewrap: true });
      this.bar.start(1, done, words);
    }
    this.bar.update(done, words);
  }

  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }
}

/** Ctrl-C aborts the call, which cleans up at once, and ends the process. */
function interruptOnSignals(bar: ProgressBar): AbortSignal {
  const interrupt = new AbortController();
  for (const [signal, status] of Object.entries({ SIGINT: 130, SIGTERM: 143 })) {
    process.on(signal, () => {
      bar.clear();
      interrupt.abort();
      process.exit(status);
    });
  }
  return interrupt.signal;
}

/** Under `--json` the result itself is all of the standard output. */
export async function callAndPrint(command: Command, { json, ...options }: Record<string, unknown>): Promise<void> {
  const bar = new ProgressBar();
  const onProgress = (event: ProgressEvent): void => {
    if ('step' in event) {
      bar.show(event);
      return;
    }
    bar.clear();
    if (event.type === 'plan' && options.dryRun && !json) console.log(printable(event.message));
    else (event.type === 'warning' ? warn : inform)(event.message);
  };
  const result = await command
    .run({ ...options, signal: interruptOnSignals(bar), onProgress })
    .finally(() => bar.clear());
  const output = json ? JSON.stringify(result, null, 1) : printable(command.textOf(result, options));
  if (output !== '') print(output);
  command.conclude?.(result, options, warn);
}
