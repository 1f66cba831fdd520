/** Memory against the number of keys, for a run that has several. */

import { distinct, partition } from '../core/collections.ts';
import type { Group } from '../results/dataset.ts';
import type { Figure } from './charts/figure.ts';
import { seriesOf, wordsOf } from './figures.ts';
import { AXES, type Sweep, sweepsOf } from './sweeps.ts';

/** What is live does not depend on the threads, so of the sweeps that differ only in those, this keeps the first. */
export function memorySweeps(groups: readonly Group[]): Sweep[] {
  const sweeps = sweepsOf(groups, 'keys').filter(
    ({ group }) =>
      distinct(group.cells.flatMap(({ keys, liveBytes, size }) => (liveBytes && size ? keys : []))).length > 1,
  );
  return partition(sweeps, ({ group }) => group.slug).map(([first]) => first);
}

export function memoryFigure({ slug, label, group }: Sweep): Figure {
  const explanation =
    "The bytes of the records that were reachable after the last case, divided by the keys that were stored. Garbage and unused homes are left out. A plug-in's memory is its whole buffer.";
  return {
    name: `memory-${slug}`,
    title: `Memory: ${label}`,
    ...wordsOf(group, 'Reachable records, without garbage.', explanation),
    x: AXES.keys.drawn,
    yTitle: 'Bytes for each stored key',
    series: seriesOf(group.cells, ({ keys, liveBytes, size }) =>
      liveBytes && size ? [{ x: keys, y: liveBytes / size }] : [],
    ),
  };
}
