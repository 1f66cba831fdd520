/** What a chart shows, apart from how it is drawn. */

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
  readonly marks: readonly Mark[];
}

export type Axis =
  /** Logarithmic, with a tick at each count. */
  | { readonly kind: 'threads' }
  | { readonly kind: 'seconds' }
  /** A category has one or more lines of text. An empty one breaks the curves. */
  | { readonly kind: 'categories'; readonly title: string; readonly labels: readonly (readonly string[])[] };

export interface Figure {
  /** Safe in a file name. */
  readonly name: string;
  readonly title: string;
  /** Small print under the chart. */
  readonly notes: readonly string[];
  readonly x: Axis;
  readonly yTitle: string;
  readonly logarithmic?: boolean;
  readonly bars?: boolean;
  readonly series: readonly Series[];
  /** A band along the x axis. An infinite end reaches the edge. */
  readonly shade?: { readonly from: number; readonly to: number; readonly label: string };
}
