/** The options that shape a report. `bench` has the first two, and `report` all. */
import type { Look } from '../reports/look.ts';
import { X_AXES, type XAxis } from '../results/schema.ts';
import { names, type Option, oneOf, parsed, repeated, type TableOf, text, toggle, type Values } from './options.ts';
import { parseLabels, parseWidth } from './values.ts';

export interface AxisOptions {
  /** By default threads, or updates for a run with `updates`. */
  readonly x?: XAxis;
  /** A structure to draw and tabulate ratios to. */
  readonly relativeTo?: string;
}

export interface LookOptions extends AxisOptions {
  /** The series, in order. */
  readonly structures?: readonly string[] | string;
  /** Other names for structures: 'qb-o=Ours', a list of those, or { 'qb-o': 'Ours' }. */
  readonly label?: Readonly<Record<string, string>> | readonly string[] | string;
  readonly title?: string;
  readonly logY?: boolean;
  /** Centimetres, or text with a unit: '4.2cm', '3.3in'. */
  readonly width?: number | string;
  /** Leaves out the title and the small print. */
  readonly bare?: boolean;
}

export const AXIS_OPTIONS = { x: oneOf(X_AXES), relativeTo: text } satisfies TableOf<AxisOptions>;

const labels: Option<[string, string][]> = {
  read: (given) =>
    typeof given === 'string'
      ? parseLabels(given)
      : Object.entries(given ?? {}).map(([name, label]) => [name, text.read(label)]),
};

export const LOOK_OPTIONS = {
  ...AXIS_OPTIONS,
  structures: names,
  label: repeated(labels),
  title: text,
  logY: toggle,
  width: parsed(parseWidth, 'cm'),
  bare: toggle,
} satisfies TableOf<LookOptions>;

export function lookOf({ label = [], width, ...others }: Values<typeof LOOK_OPTIONS>): Look {
  return { ...others, labels: new Map(label.flat()), widthCm: width };
}
