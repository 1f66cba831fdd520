/** A structure's look, which is the same in every chart. Marker and dash alone tell any two built-in ones apart. */

import type { Style } from '../../core/structure.ts';
import { STRUCTURES } from '../../structures/list.ts';
import type { Figure } from './figure.ts';

/** Their colours are Okabe and Ito's, with grey for the yellow. */
const BUILT_IN = new Map(STRUCTURES.map(({ name, style }) => [name, style]));

/** The lengths of these three lists share no factor, so the first 84 plug-ins all differ. */
const PLUGIN_COLOURS = ['#332288', '#999933', '#882255', '#44aa99', '#663300', '#aa4499', '#117733'];
const PLUGIN_MARKERS: Style['marker'][] = ['star', 'rectRot', 'cross'];
const PLUGIN_DASHES = [
  [12, 4],
  [4, 4],
  [1, 3],
  [10, 2, 1, 2, 1, 2],
];

/** Plug-ins take their looks in turn, by the order of their names. */
export function styleOf(structure: string, { series, structures = [] }: Figure): Style {
  const names = new Set([...structures, ...series.map((each) => each.structure)]);
  const turn = [...names]
    .filter((name) => !BUILT_IN.has(name))
    .sort()
    .indexOf(structure);
  return (
    BUILT_IN.get(structure) ?? {
      colour: PLUGIN_COLOURS[turn % PLUGIN_COLOURS.length],
      marker: PLUGIN_MARKERS[turn % PLUGIN_MARKERS.length],
      hollow: true,
      dash: PLUGIN_DASHES[turn % PLUGIN_DASHES.length],
    }
  );
}
