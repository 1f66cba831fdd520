/** What a chart shows, apart from how it is drawn. */
import type { Style } from '../../core/structure.ts';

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
  /** The structures ran as JavaScript. Every title says so, even one that the user has chosen. */
  readonly onJs?: boolean;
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
