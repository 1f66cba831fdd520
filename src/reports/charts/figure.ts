/** What a chart shows, and the style of each of its series, apart from how they are drawn. */
import { createHash } from 'node:crypto';
import type { Style } from '../../core/structure.ts';
import { builtIn } from '../../structures/list.ts';

export interface Mark {
  /** On an axis of categories, the category's position. */
  readonly x: number;
  readonly y: number;
  /** The ends of an error bar. */
  readonly low?: number;
  readonly high?: number;
}

export interface Series {
  readonly structure: string;
  /** By default, the structure's name. */
  readonly label?: string;
  /** If a user's structure gave one. */
  readonly style?: Style;
  readonly marks: readonly Mark[];
}

export type Axis =
  /** Logarithmic, with a tick at each count. */
  | { readonly kind: 'threads' }
  /** With a tick at each value. */
  | { readonly kind: 'linear' | 'logarithmic'; readonly title: string }
  | { readonly kind: 'seconds' }
  /** A category has one or more lines of text. An empty one breaks the curves. */
  | { readonly kind: 'categories'; readonly title: string; readonly labels: readonly (readonly string[])[] };

export interface Figure {
  /** Safe in a file name. */
  readonly name: string;
  readonly title: string;
  /** One line of small print under the chart, of up to about 68 letters. */
  readonly note: string;
  /** How it was made, in full. The report's page has it under the chart. */
  readonly caption: string;
  /** It stands in for the note, and no option takes it away. */
  readonly warning?: string;
  readonly x: Axis;
  readonly yTitle: string;
  /** The values count what `yTitle` names, and the axis shows them in thousands or millions, as suits them. */
  readonly counted?: boolean;
  /** The values are a model's. The axis says so, which no option takes away. */
  readonly modelled?: boolean;
  /** In print. By default, one column of a paper. */
  readonly widthCm?: number;
  /** Neither the title nor the note is drawn. */
  readonly bare?: boolean;
  /** All structures of the report, so that each has one style in all its charts. */
  readonly structures?: readonly string[];
  readonly logarithmic?: boolean;
  readonly bars?: boolean;
  readonly series: readonly Series[];
  /** A band along the x axis. An infinite end reaches the edge. */
  readonly shade?: { readonly from: number; readonly to: number; readonly label: string };
}

/** The lengths of these three lists share no factor, so they give 84 styles. */
const PLUGIN_COLOURS = ['#332288', '#999933', '#882255', '#44aa99', '#663300', '#aa4499', '#117733'];
const PLUGIN_MARKERS: Style['marker'][] = ['star', 'rectRot', 'cross'];
const PLUGIN_DASHES = [
  [12, 4],
  [4, 4],
  [1, 3],
  [10, 2, 1, 2, 1, 2],
];

function hashOf(name: string): number {
  return createHash('sha256').update(name).digest().readUInt32BE();
}

/**
 * A plug-in's style follows from its name, so it is the same in every report. Only if two in one report would look alike
 * does the later one, by name, take the next that is free.
 */
export function styleOf(structure: string, { series, structures = [] }: Figure): Style {
  const given = series.find((each) => each.structure === structure)?.style ?? builtIn(structure)?.style;
  if (given) return given;
  const looks = PLUGIN_COLOURS.length * PLUGIN_MARKERS.length;
  const plugins = [...new Set([...structures, ...series.map((each) => each.structure)])].filter(
    (name) => !builtIn(name),
  );
  const taken = new Set<number>();
  let turn = 0;
  for (const name of plugins.filter((each) => each <= structure).sort()) {
    if (taken.size === looks) taken.clear();
    for (turn = hashOf(name); taken.has(turn % looks); ) turn++;
    taken.add(turn % looks);
  }
  return {
    colour: PLUGIN_COLOURS[turn % PLUGIN_COLOURS.length],
    marker: PLUGIN_MARKERS[turn % PLUGIN_MARKERS.length],
    hollow: true,
    dash: PLUGIN_DASHES[turn % PLUGIN_DASHES.length],
  };
}
