/** Sorts cells into sweeps: the cells of one chart, which differ only in their structure and along its x axis. */

import { distinct, partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import { type Group, type Measured, sourceOf, threadCountsOf } from '../results/dataset.ts';
import { X_AXES, type XAxis } from '../results/schema.ts';
import {
  amountOf,
  bearsOn,
  type ChoiceName,
  QUANTITIES,
  type Quantity,
  type QuantityAxis,
  type QuantityName,
  quantityAxes,
} from '../workloads/dimensions.ts';
import { keysLabel, settingFields, settingTitle, workloadWords } from '../workloads/labels.ts';
import { type Mix, mixWords, operationsOf, updateShare } from '../workloads/mix.ts';
import type { Axis } from './charts/figure.ts';

export interface Sweep {
  readonly axis: XAxis;
  /** Safe in a file name. */
  readonly slug: string;
  /** What all its cells have in common. */
  readonly label: string;
  /** Its cells, with their machine, engine and protocol. */
  readonly group: Group;
}

interface SweptAxis {
  /** Of its column in a table. */
  readonly head: string;
  readonly drawn: Axis;
  /** The one of `settingFields` that varies along it. */
  readonly field?: string;
  of(cell: Measured): number;
  /** Whether a group has a place on it at all. */
  has?(group: Group): boolean;
}

function quantityAxis(name: QuantityName): SweptAxis {
  const quantity: Quantity = QUANTITIES[name];
  const { head, ...drawn } = quantity.axis as NonNullable<Quantity['axis']>;
  const [choice, value] = quantity.implies ?? [];
  return {
    head,
    drawn,
    field: name,
    of: ({ workload }) => amountOf(workload, name),
    has: ({ mix, workload }) => bearsOn(quantity.needs, mix) && (!choice || workload[choice as ChoiceName] === value),
  };
}

export const AXES: Record<XAxis, SweptAxis> = {
  threads: { head: 'threads', drawn: { kind: 'threads' }, of: ({ threads }) => threads },
  keys: { head: 'keys', drawn: { kind: 'logarithmic', title: 'Keys' }, field: 'keys', of: ({ keys }) => keys },
  updates: {
    head: '% updates',
    drawn: { kind: 'linear', title: 'Updates, %' },
    field: 'mix',
    of: ({ mix }) => updateShare(mix),
  },
  ...(Object.fromEntries([...quantityAxes()].map(([axis, name]) => [axis, quantityAxis(name)])) as Record<
    QuantityAxis,
    SweptAxis
  >),
};

export function threadSweep(group: Group): Sweep {
  return { axis: 'threads', slug: group.slug, label: [settingTitle(group), ...group.distinction].join(', '), group };
}

/** How a mix divides its updates, and how its reads. Undefined where it has none. */
function proportionsOf({ insert, remove, move, contain, range = 0, nearest = 0 }: Mix): (string | undefined)[] {
  return [
    [insert, remove, move],
    [contain, range, nearest],
  ].map((shares) => {
    const total = shares.reduce((sum, share) => sum + share);
    return total > 0 ? shares.map((share) => (share / total).toFixed(3)).join() : undefined;
  });
}

/**
 * Mixes lie on one curve if they divide their updates alike, and their reads too. One that lacks either can lie on
 * several.
 */
function families(groups: readonly Group[]): Group[][] {
  const known = ({ mix }: Group): number => proportionsOf(mix).reduce((sum, part, i) => sum + (part ? 2 - i : 0), 0);
  const agree = (a: Group, b: Group): boolean =>
    proportionsOf(a.mix).every((part, i) => !part || part === (proportionsOf(b.mix)[i] ?? part));
  const found: Group[][] = [];
  for (const group of groups.toSorted((a, b) => known(b) - known(a))) {
    const own = found.filter((family) => family.every((other) => agree(group, other)));
    for (const family of own) family.push(group);
    if (own.length === 0) found.push([group]);
  }
  return found;
}

function commonWords(groups: readonly Group[], axis: XAxis): string[] {
  const [first] = groups;
  if (axis === 'keys') return [mixWords(first.mix), ...workloadWords(first.workload)];
  if (axis !== 'updates')
    return [settingTitle({ ...first, workload: { ...first.workload, [AXES[axis].field as string]: undefined } })];
  const mix = groups.find((group) => updateShare(group.mix) > 0)?.mix ?? first.mix;
  const updates = (['insert', 'remove', 'move'] as const).filter((name) => operationsOf(mix).includes(name));
  const isEven = mix.insert === mix.remove && mix.move === 0;
  return [keysLabel(first), ...(isEven ? [] : [`${updates.join(':')} ${updates.map((name) => mix[name]).join(':')}`])];
}

/** A group that has no place on the axis is drawn along the threads. */
export function sweepsOf(all: readonly Group[], axis: XAxis): Sweep[] {
  if (axis === 'threads') return all.map(threadSweep);
  const { field, has = () => true } = AXES[axis];
  const groups = all.filter(has);
  const fixed = (group: Group): string[] =>
    settingFields(group).flatMap(([name, value]) => (name === field ? [] : value));
  const slugs: string[] = [];
  const sweeps = partition(groups, (group) => `${sourceOf(group)} ${fixed(group)}`)
    .flatMap((own) => (axis === 'updates' ? families(own) : [own]))
    .flatMap((own) => {
      const together = own.flatMap(({ cells }) => cells);
      return threadCountsOf(together).map((threads) => {
        const cells = together.filter((cell) => cell.threads === threads);
        const stem = ['by', axis, ...fixed(own[0]), `t${threads}`].join('-');
        const copies = slugs.filter((slug) => slug === stem).length;
        slugs.push(stem);
        const crowding = cells[0].oversubscribed ? ' (oversubscribed)' : '';
        const label = [
          ...commonWords(own, axis),
          `${plural(threads, 'thread')}${crowding}`,
          ...own[0].distinction,
        ].join(', ');
        return { axis, slug: copies > 0 ? `${stem}-${copies + 1}` : stem, label, group: { ...own[0], cells } };
      });
    });
  return [...sweeps, ...all.filter((group) => !has(group)).map(threadSweep)];
}

/** Says so if another axis would give curves of more points. */
export function axisHints(groups: readonly Group[], axis: XAxis): string[] {
  const points = (each: XAxis): number =>
    Math.max(
      0,
      ...sweepsOf(groups, each)
        .filter((sweep) => sweep.axis === each)
        .map(({ group }) => distinct(group.cells.map(AXES[each].of)).length),
    );
  return X_AXES.filter((other) => points(other) > points(axis)).map(
    (other) =>
      `--x ${other} would suit this run: curves of ${points(other)} points, where --x ${axis} has ${points(axis)}.`,
  );
}
