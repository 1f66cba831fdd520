/** What a user may choose about a report: its x axis, its series and their names, and the look of its charts. */

import { distinct } from '../core/collections.ts';
import { OptionError } from '../core/errors.ts';
import type { Measured } from '../results/dataset.ts';
import type { XAxis } from '../results/schema.ts';
import type { Figure } from './charts/figure.ts';

export interface Look {
  readonly x?: XAxis;
  /** The structure to draw ratios to. */
  readonly relativeTo?: string;
  /** The series, in order. */
  readonly structures?: readonly string[];
  /** Other names for structures. */
  readonly labels?: ReadonlyMap<string, string>;
  readonly title?: string;
  readonly logY?: boolean;
  readonly widthCm?: number;
  /** Charts have no title and no small print. */
  readonly bare?: boolean;
}

/** The structure that an option names, in any case. */
export function structureNamed(name: string, known: readonly string[], option: string): string {
  const found = known.find((each) => each === name) ?? known.find((each) => each.toLowerCase() === name.toLowerCase());
  if (found === undefined) throw new OptionError(option, `there is no "${name}" among ${known.join(', ')}`);
  return found;
}

/** Spells each name as the results do, and refuses one that they lack. */
export function checkedLook(look: Look, known: readonly string[]): Look {
  const { relativeTo, structures } = look;
  const labels = new Map(
    [...(look.labels ?? [])].map(([name, label]) => [structureNamed(name, known, 'label'), label]),
  );
  const names = known.map((name) => labels.get(name) ?? name);
  const twice = names.find((name, i) => names.indexOf(name) !== i);
  if (twice !== undefined) throw new OptionError('label', `two structures would be named ${twice}`);
  return {
    ...look,
    labels,
    relativeTo: relativeTo && structureNamed(relativeTo, known, 'relativeTo'),
    structures: structures && distinct(structures.map((name) => structureNamed(name, known, 'structures'))),
  };
}

export const labelOf = (structure: string, { labels }: Look): string => labels?.get(structure) ?? structure;

/** The chosen cells, in the chosen order, under their labels. */
export function presented<Given extends Pick<Measured, 'structure' | 'relative'>>(
  cells: readonly Given[],
  look: Look,
): Given[] {
  const chosen = look.structures?.flatMap((name) => cells.filter(({ structure }) => structure === name)) ?? cells;
  return chosen.map((cell) => ({
    ...cell,
    structure: labelOf(cell.structure, look),
    relative: cell.relative && { ...cell.relative, to: labelOf(cell.relative.to, look) },
  }));
}

/** A figure of presented cells, with the chosen look. A series keeps the style of the structure behind its label. */
export function styled(figure: Figure, look: Look, known: readonly string[]): Figure {
  const title = look.title === undefined ? figure.title : `${figure.modelled ? 'Modelled: ' : ''}${look.title}`;
  return {
    ...figure,
    title: figure.onJs && !title.includes('js engine') ? `${title} (js engine)` : title,
    logarithmic: look.logY || figure.logarithmic,
    widthCm: look.widthCm,
    bare: look.bare,
    structures: known,
    series: figure.series.map((series) => ({
      ...series,
      label: series.structure,
      structure: known.find((name) => labelOf(name, look) === series.structure) ?? series.structure,
    })),
  };
}
