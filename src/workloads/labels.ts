/** Names for workloads and cells: for people, for files, and for matching one run with another. */

import { plural } from '../core/plural.ts';
import { amountOf, choices, quantities, usualOf } from './dimensions.ts';
import { type Mix, mixLabel, mixSlug, mixWords } from './mix.ts';
import type { Workload } from './spec.ts';

export interface Setting {
  readonly keys: number;
  readonly mix: Mix;
  readonly workload: Workload;
}

export interface CellName extends Setting {
  readonly structure: string;
  readonly threads: number;
}

/**
 * A structure's name as a part of a file's or a benchmark's. Any character that could mean something there is spelled
 * in hex.
 */
export function safeName(name: string): string {
  return name.replace(/[^\p{L}\p{N}._-]/gu, (mark) => `%${Buffer.from(mark).toString('hex')}`);
}

/** Where a workload departs from the paper's. */
function departures(workload: Workload): { name: string; slug: string; words: string }[] {
  return [
    ...choices().flatMap(([name, choice]) => {
      const value = workload[name];
      return value === usualOf(choice) ? [] : { name, slug: value, words: choice.values[value] };
    }),
    ...quantities().flatMap(([name, { usual, slug, words }]) => {
      const amount = amountOf(workload, name);
      return amount === usual ? [] : { name, slug: slug(amount), words: words(amount) };
    }),
  ];
}

export function workloadWords(workload: Workload): string[] {
  const file = workload.points?.file.split(/[\\/]/).at(-1);
  return departures(workload).map(({ name, words }) => (name === 'keySet' && file ? `from ${file}` : words));
}

export function keysLabel({ keys, workload }: Setting): string {
  return [plural(keys, 'key'), ...workloadWords(workload)].join(', ');
}

export function settingLabel(setting: Setting): string {
  return `mix ${mixLabel(setting.mix)}, ${keysLabel(setting)}`;
}

/** As `settingLabel`, for readers who do not know how a mix is written. */
export function settingTitle(setting: Setting): string {
  return `${mixWords(setting.mix)}, ${keysLabel(setting)}`;
}

export function cellLabel(cell: CellName): string {
  return `${cell.structure}, ${plural(cell.threads, 'thread')}, ${settingLabel(cell)}`;
}

/** What tells one setting from another, as names and values that are safe in a file name. */
export function settingFields({ keys, mix, workload }: Setting): [name: string, value: string][] {
  const points: [string, string][] = workload.points
    ? [['digest', workload.points.digest.replace(/\W/g, '').slice(0, 8)]]
    : [];
  const departing = departures(workload).map(({ name, slug }): [string, string] => [name, slug]);
  return [['keys', `${keys}`], ['mix', mixSlug(mix)], ...departing, ...points];
}

export function settingSlug(setting: Setting): string {
  return settingFields(setting)
    .map(([, value]) => value)
    .join('-');
}

/** Equal for cells that measure the same thing, by whatever protocol. */
export function cellId(cell: CellName): string {
  return JSON.stringify([cell.structure, cell.threads, settingSlug(cell)]);
}
