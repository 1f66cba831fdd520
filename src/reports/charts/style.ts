/** A structure's look, which is the same in every chart. Marker and dash alone tell any two built-in ones apart. */
import { createHash } from 'node:crypto';
import type { PointStyle } from 'chart.js';

export interface Style {
  readonly colour: string;
  readonly marker: PointStyle;
  readonly hollow: boolean;
  readonly dash: number[];
}

/** The colours are Okabe and Ito's, with grey for their yellow. Baselines are hollow and dashed. */
const BUILT_IN = new Map<string, Style>([
  ['qc', { colour: '#000000', marker: 'circle', hollow: false, dash: [] }],
  ['qb-s', { colour: '#0072b2', marker: 'triangle', hollow: false, dash: [] }],
  ['qb-o', { colour: '#d55e00', marker: 'rect', hollow: false, dash: [] }],
  ['qb-f', { colour: '#777777', marker: 'crossRot', hollow: false, dash: [] }],
  ['qb-d', { colour: '#009e73', marker: 'rectRot', hollow: false, dash: [] }],
  ['kary', { colour: '#e69f00', marker: 'circle', hollow: true, dash: [6, 3] }],
  ['ctrie', { colour: '#56b4e9', marker: 'triangle', hollow: true, dash: [2, 2] }],
  ['patricia', { colour: '#cc79a7', marker: 'rect', hollow: true, dash: [8, 2, 2, 2] }],
]);

const PLUGIN_COLOURS = ['#332288', '#882255', '#117733', '#999933', '#aa4499', '#44aa99', '#663300'];
const PLUGIN_MARKERS: PointStyle[] = ['star', 'cross', 'rectRot'];
const PLUGIN_DASHES = [
  [1, 3],
  [12, 4],
  [4, 4],
  [10, 2, 1, 2, 1, 2],
];

/** A plug-in's look follows from its name. */
export function styleOf(structure: string): Style {
  const [colour, marker, dash] = createHash('sha256').update(structure).digest();
  return (
    BUILT_IN.get(structure) ?? {
      colour: PLUGIN_COLOURS[colour % PLUGIN_COLOURS.length],
      marker: PLUGIN_MARKERS[marker % PLUGIN_MARKERS.length],
      hollow: true,
      dash: PLUGIN_DASHES[dash % PLUGIN_DASHES.length],
    }
  );
}
