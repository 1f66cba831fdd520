/**
 * How each series is drawn. No two in a report share a marker, which tells them apart in grey, or have colours that are
 * hard to tell apart. That holds for twelve at least.
 */
import { createHash } from 'node:crypto';
import type { PointStyle } from 'chart.js';
import type { Style } from '../../core/structure.ts';
import { BUILT_IN, builtIn } from '../../structures/list.ts';
import type { Figure } from './figure.ts';

type MarkerShape = Pick<Style, 'marker' | 'hollow'>;

/** No built-in structure has one of these. A user's structure gets one of theirs only if these run out. */
const SPARE_COLOURS = ['#999933', '#663300', '#8833ee', '#115522', '#ee1166', '#77dd22', '#00dddd'];
const SPARE_SHAPES: MarkerShape[] = [
  { marker: 'cross' },
  ...(['triangleDown', 'triangleLeft', 'triangleRight'] as const).flatMap((marker) => [
    { marker, hollow: true },
    { marker },
  ]),
];
const DASHES = [
  [12, 4],
  [3, 5],
  [1, 3],
  [10, 2, 1, 2, 1, 2],
];
/** As a distance in RGB. The closest two of the built-in structures are a little further apart. */
const DISTINCT = 58;

const channelsOf = (colour: string): number[] => [...Buffer.from(colour.slice(1), 'hex')];

export function colourDistance(a: string, b: string): number {
  return Math.hypot(...channelsOf(a).map((channel, i) => channel - channelsOf(b)[i]));
}

/** A marker that is only lines looks the same whether or not it is hollow. */
export const shapeName = ({ marker, hollow }: MarkerShape): string =>
  hollow && !/cross|star/.test(marker) ? `hollow ${marker}` : marker;

/**
 * A structure's first choices follow from its name, so that it looks the same in every report that has room for that.
 */
function choicesOf<Item>(name: string, spare: readonly Item[], others: readonly Item[] = []): Item[] {
  const first = createHash('sha256').update(name).digest().readUInt32BE() % spare.length;
  return [...spare.slice(first), ...spare.slice(0, first), ...others];
}

/** Built-in structures choose first, then those that have a style of their own, and then the rest, by name. */
export function styleOf(structure: string, { series, structures = [] }: Figure): Style {
  const wishOf = (name: string): Style | undefined =>
    series.find((each) => each.structure === name)?.style ?? builtIn(name)?.style;
  const rankOf = (name: string): number => (builtIn(name) ? 0 : wishOf(name) ? 1 : 2);
  const names = [...new Set([structure, ...structures, ...series.map((each) => each.structure)])]
    .sort()
    .sort((a, b) => rankOf(a) - rankOf(b));
  const builtIns = BUILT_IN.flatMap(({ style }) => style ?? []);
  const taken: Style[] = [];
  for (const name of names.slice(0, names.indexOf(structure) + 1)) {
    const wish = wishOf(name);
    const wished = wish ? [wish] : [];
    const colours = choicesOf(
      name,
      SPARE_COLOURS,
      builtIns.map(({ colour }) => colour),
    );
    const isClear = (each: string): boolean => taken.every((other) => colourDistance(each, other.colour) >= DISTINCT);
    const colour =
      [...wished.map((each) => each.colour), ...colours].find(isClear) ?? colours[taken.length % colours.length];
    const shapes = [...wished, ...choicesOf<MarkerShape>(name, SPARE_SHAPES, builtIns)];
    const freeAmong = (others: readonly Style[]): MarkerShape | undefined =>
      shapes.find((each) => others.every((other) => shapeName(other) !== shapeName(each)));
    // Once all markers are taken, a series at least differs from those of its own colour.
    const { marker, hollow } =
      freeAmong(taken) ?? freeAmong(taken.filter((other) => other.colour === colour)) ?? shapes[0];
    taken.push({ colour, marker, hollow, dash: wish ? wish.dash : choicesOf(name, DASHES)[0] });
  }
  return taken[taken.length - 1];
}

const ROTATIONS: Partial<Record<Style['marker'], number>> = { triangleDown: 180, triangleLeft: 270, triangleRight: 90 };

/** A marker in the terms of chart.js. */
export function pointOf(marker: Style['marker']): { pointStyle: PointStyle; rotation: number } {
  const rotation = ROTATIONS[marker] ?? 0;
  return { pointStyle: (rotation ? 'triangle' : marker) as PointStyle, rotation };
}
