/** A figure's axes, as chart.js scales. */
import { capitalised, unitFor } from '../../results/labels.ts';
import type { Figure } from './figure.ts';

/** The pixels that a tick's label needs along the x axis. */
const TICK_ROOM = 26;
const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹';

const plain = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 6 });

function ticksAt(values: readonly number[], spell: (value: number) => string): object {
  return {
    afterBuildTicks: (scale: { ticks: object[] }) => {
      scale.ticks = values.map((value) => ({ value }));
    },
    ticks: { maxRotation: 0, autoSkipPadding: 4, callback: spell },
  };
}

/** The multiples of powers of ten between two values. */
function decades(min: number, max: number, multiples: readonly number[]): number[] {
  const values: number[] = [];
  for (let power = Math.floor(Math.log10(min)); 10 ** power <= max; power++)
    values.push(...multiples.map((multiple) => multiple * 10 ** power));
  return values.filter((value) => value >= min && value <= max);
}

function logarithmicTicks(values: readonly number[]): object {
  const powers = decades(values[0], values[values.length - 1], [1]);
  const asPower = (value: number): string => `10${SUPERSCRIPTS[Math.round(Math.log10(value))]}`;
  const arePowers = values.every((value) => powers.includes(value));
  return arePowers || (values.length > 5 && powers.length > 1) ? ticksAt(powers, asPower) : ticksAt(values, plain);
}

/** `width` is the plot's, in pixels. */
export function xScale({ x, series }: Figure, width: number): object {
  const title = (text: string): object => ({ display: text !== '', text, padding: 0 });
  const values = [...new Set(series.flatMap(({ marks }) => marks.map((mark) => mark.x)))].sort((a, b) => a - b);
  const [first, last] = [values[0], values[values.length - 1]];
  if (x.kind === 'seconds')
    return {
      type: 'linear',
      min: 0,
      max: last,
      title: title('Seconds'),
      ticks: { includeBounds: false, maxRotation: 0 },
    };
  if (x.kind === 'categories') {
    const crowded = x.labels.length * TICK_ROOM * 1.2 > width;
    const ticks = { autoSkip: false, maxRotation: crowded ? 90 : 0, font: { size: x.labels.length > 8 ? 10.5 : 11 } };
    const callback = (at: number): unknown => (crowded ? x.labels[at].join(' ') : x.labels[at]);
    return {
      type: 'category',
      labels: [...x.labels.keys()],
      offset: true,
      grid: { display: false },
      title: title(x.title),
      ticks: { ...ticks, callback },
    };
  }
  if (x.kind === 'linear') {
    const margin = (last - first) / 25 || 1;
    return {
      type: 'linear',
      min: first - margin,
      max: last + margin,
      title: title(x.title),
      ...ticksAt(values, plain),
    };
  }
  const margin = Math.max(1.15, (last / first) ** 0.04);
  const logarithmic = { type: 'logarithmic', min: first / margin, max: last * margin };
  if (x.kind === 'logarithmic') return { ...logarithmic, title: title(x.title), ...logarithmicTicks(values) };
  const crowded = values.length * TICK_ROOM > width;
  const ticks = values.filter((count) => !crowded || count === first || Number.isInteger(Math.log2(count)));
  return { ...logarithmic, title: title('Threads'), ...ticksAt(ticks, String) };
}

/** `wrap` breaks the title into lines that fit beside the plot. */
export function yScale(figure: Figure, wrap: (text: string) => string[]): object {
  const { yTitle, counted, logarithmic, shade, series, modelled } = figure;
  const marks = series.flatMap((each) => each.marks);
  const top = Math.max(...marks.map((mark) => mark.high ?? mark.y));
  const greatest = Math.max(...marks.map((mark) => mark.y));
  const { size: unit, word, letter } = unitFor(counted ? greatest : 1);
  const spelled = wrap(capitalised(`${modelled ? 'Modelled: ' : ''}${word}${yTitle}`));
  const abridged = wrap(`${modelled ? 'Modelled ' : ''}${letter}${yTitle.replace('operations a second', 'ops/s')}`);
  const title = { display: true, text: spelled.length > abridged.length ? abridged : spelled, padding: 2 };
  const spell = (value: number): string => plain(value / unit);
  // A band's label needs room above the curves.
  if (!logarithmic)
    return {
      type: 'linear',
      min: 0,
      suggestedMax: top * (shade ? 1.1 : 1.02),
      title,
      ticks: { maxTicksLimit: 8, callback: spell },
    };
  const bottom = Math.min(top || 1, ...marks.map((mark) => mark.low || mark.y).filter((value) => value > 0));
  const margin = Math.max(1.1, (top / bottom) ** (shade ? 0.16 : 0.05));
  const [min, max] = [bottom / margin, (top || 1) * margin];
  const choices = [
    [1],
    [1, 2, 5],
    [1, 1.5, 2, 3, 5, 7],
    [1, 1.1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9],
  ];
  const ticks = choices.map((multiples) => decades(min, max, multiples));
  return {
    type: 'logarithmic',
    min,
    max,
    title,
    ...ticksAt(ticks.find(({ length }) => length > 3) ?? ticks[3], spell),
  };
}
