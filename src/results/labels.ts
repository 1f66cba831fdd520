/** How figures, machines and protocols are spelled. */

import { plural } from '../core/plural.ts';
import type { Protocol } from '../workloads/spec.ts';
import { LOOP, loopOf } from './loops.ts';
import type { Cell, Environment } from './schema.ts';

/** Three significant digits, with no exponent. */
export function formatNumber(value: number): string {
  return value.toLocaleString('en-US', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}

/** In millions a second. */
export function formatRate(perSecond: number): string {
  return formatNumber(perSecond / 1e6);
}

export interface Unit {
  readonly size: number;
  /** Each ends in a space, unless it is empty. */
  readonly word: string;
  readonly letter: string;
}

/** The unit in which counts up to this one read best. */
export function unitFor(greatest: number): Unit {
  if (greatest >= 1e9) return { size: 1e9, word: 'billion ', letter: 'G ' };
  if (greatest >= 1e6) return { size: 1e6, word: 'million ', letter: 'M ' };
  return greatest >= 1e4 ? { size: 1e3, word: 'thousand ', letter: 'k ' } : { size: 1, word: '', letter: '' };
}

export const capitalised = (text: string): string => text.replace(/^./, (letter) => letter.toUpperCase());

export function formatBytes(bytes: number): string {
  if (bytes < 1e3) return `${Math.round(bytes)} B`;
  return bytes < 1e6 ? `${formatNumber(bytes / 1e3)} kB` : `${formatNumber(bytes / 1e6)} MB`;
}

export function formatDuration(milliseconds: number): string {
  if (milliseconds < 1000) return `${Math.round(milliseconds)} ms`;
  if (milliseconds < 10_000) return `${Number((milliseconds / 1000).toFixed(1))} s`;
  const seconds = Math.round(milliseconds / 1000);
  return seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
}

/** Keeps a user's text from steering the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\ufffd');
}

export function machineLabel({ cpu, cores, node, arch }: Environment): string {
  return `${cpu}, ${plural(cores, 'core')}, ${arch ? `${arch}, ` : ''}Node ${node}`;
}

export function machineId(environment: Environment): string {
  return JSON.stringify([machineLabel(environment), environment.host]);
}

/**
 * A cell that names no engine ran as JavaScript, and on x86-64 with plain loads, which no engine uses now. A cell that
 * is only planned has no samples.
 */
export function engineLabel(
  { engine, homes, samples }: Pick<Cell, 'engine' | 'homes'> & Partial<Pick<Cell, 'samples'>>,
  { loads }: Pick<Environment, 'loads'>,
): string {
  const label = engine
    ? `${engine} engine${homes === false ? ' without homes' : ''}`
    : `js engine${loads === 'plain' ? ' with plain loads' : ''}`;
  return samples && loopOf({ samples }) < LOOP ? `${label} (old loop)` : label;
}

/** `counts` are the cells' numbers of kept cases, which pooling or an interruption sets apart from the protocol's. */
export function protocolLabel(protocol: Protocol | undefined, counts: readonly number[] = []): string {
  if (!protocol) return 'protocol not recorded';
  const { runs, durationMs, warmup, seed, quick, order, memoryBytes, pin } = protocol;
  const [fewest, most] = counts.length > 0 ? [Math.min(...counts), Math.max(...counts)] : [runs, runs];
  const label = [
    `median of ${fewest < most ? `${fewest} to ` : ''}${plural(most, 'case')} of ${formatDuration(durationMs)} after ${warmup} dropped`,
    order === 'interleaved' && order,
    pin && `pinned (${pin})`,
    `seed ${seed}`,
    memoryBytes && `arena capped at ${formatNumber(memoryBytes / 2 ** 20)} MB`,
  ]
    .filter(Boolean)
    .join(', ');
  return quick ? `quick run, not fit to publish: ${label}` : label;
}

/** Spells a command so that it can be typed again. */
export function commandLine(args: readonly string[]): string {
  const quoted = args.map((arg) => (/^[\w%+,./:=@^-]+$/.test(arg) ? arg : `'${arg.replaceAll("'", "'\\''")}'`));
  return ['quadboost', ...quoted].join(' ');
}
