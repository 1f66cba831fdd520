/** Chooses the kind of chart that suits a figure's values. */
import type { Figure } from './figure.ts';

/** Values that differ by this factor or more would crowd at one end of a linear axis. */
const WIDE = 50;

function isWide(values: readonly number[]): boolean {
  const least = Math.min(...values);
  return least > 0 && Math.max(...values) >= WIDE * least;
}

/** One x value gets bars, since it makes no curve. Values over orders of magnitude get a logarithmic axis. */
export function shaped(figure: Figure): Figure {
  const { x, series, shade } = figure;
  if (x.kind === 'seconds' || x.kind === 'categories') return figure;
  const marks = series.flatMap((each) => each.marks);
  const places = [...new Set(marks.map((mark) => mark.x))];
  if (places.length !== 1)
    return {
      ...figure,
      x: x.kind === 'linear' && isWide(places) ? { ...x, kind: 'logarithmic' } : x,
      logarithmic: figure.logarithmic || isWide(marks.map(({ y }) => y)),
    };
  return {
    ...figure,
    bars: true,
    x: {
      kind: 'categories',
      title: x.kind === 'threads' ? 'Threads' : x.title,
      labels: [[places[0].toLocaleString('en-US')]],
    },
    shade: shade && { ...shade, from: Number.NEGATIVE_INFINITY },
    series: series.map((each) => ({ ...each, marks: each.marks.map((mark) => ({ ...mark, x: 0 })) })),
  };
}
