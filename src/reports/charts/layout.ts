/**
 * Turns a figure into a chart.js configuration. Whatever its width, its labels come out at 7 points, and its note at 6.
 */
import type { Chart, ChartConfiguration, LegendItem } from 'chart.js';
import { printable } from '../../results/labels.ts';
import { xScale, yScale } from './axes.ts';
import { decorations, NOTE_LINE, NOTE_SIZE } from './decorations.ts';
import type { Figure, Mark } from './figure.ts';
import { pointOf, styleOf } from './styles.ts';

const COLUMN_CM = 8.5;
export const PIXELS_A_CM = 420 / COLUMN_CM;
export const TEXT_SIZE = 12;
const TITLE_SIZE = 13;
const TITLE_LINE = 16;
const LEGEND_LINE = 20;
/** What a legend's entry takes beside its text, and the y axis beside the plot. */
const MARKER_ROOM = 24;
const AXIS_ROOM = 55;
/** A timeline has one marker for this many points. */
const MARKER_EVERY = 6;
const MAX_BAR_PIXELS = 56;
const SIDEWAYS_PIXELS = 2.6;

/** The width of a text in pixels, at a font size. */
export type TextWidth = (text: string, size: number) => number;

/** Breaks between words, and inside a word that is too long for a line. */
function wrap(text: string, fits: (line: string) => boolean): string[] {
  const lines = [''];
  for (const word of printable(text).match(/\S+/g) ?? []) {
    for (const [i, piece] of (fits(word) ? [word] : [...word]).entries()) {
      const longer = `${lines[lines.length - 1]}${i === 0 ? ' ' : ''}${piece}`.trim();
      if (fits(longer)) lines[lines.length - 1] = longer;
      else lines.push(piece);
    }
  }
  return lines;
}

/** Cuts from the middle, since names often differ at their ends. */
function shorten(name: string, fits: (line: string) => boolean): string {
  const letters = [...printable(name)];
  let text = letters.join('');
  for (let kept = Math.min(60, letters.length >> 1); !fits(text) && kept > 0; kept--)
    text = `${letters.slice(0, kept).join('')}…${letters.slice(-kept).join('')}`;
  return text;
}

function legendRows(widths: readonly number[], room: number): number {
  let [rows, left] = [0, 0];
  for (const width of widths) {
    if (width > left) [rows, left] = [rows + 1, room];
    left -= width;
  }
  return rows;
}

/**
 * Sets a series a little to one side of its x values, so that the error bars of two series do not lie on each other.
 */
function sideways({ x, series }: Figure, index: number, plotWidth: number): (at: number) => number {
  const marks = series.flatMap((each) => each.marks);
  const [onAxis, offAxis] = x.kind === 'linear' ? [Number, Number] : [Math.log, Math.exp];
  const places = [...new Set(marks.map((mark) => onAxis(mark.x)))].sort((a, b) => a - b);
  if (x.kind === 'seconds' || places.length < 2 || marks.every(({ low }) => low === undefined)) return (at) => at;
  const gap = Math.min(...places.slice(1).map((place, i) => place - places[i]));
  const span = places[places.length - 1] - places[0];
  const step = Math.min((SIDEWAYS_PIXELS * span) / plotWidth, gap / 3 / series.length, span / 16 / series.length);
  return (at) => offAxis(onAxis(at) + step * (index - (series.length - 1) / 2));
}

function datasetOf(figure: Figure, index: number, label: string, plotWidth: number): object {
  const { x, bars } = figure;
  const { structure, marks } = figure.series[index];
  const shifted = sideways(figure, index, plotWidth);
  const { colour, marker, hollow, dash = [] } = styleOf(structure, figure);
  const point = (mark: Mark | undefined, at: number): object => ({
    x: at,
    y: mark && (mark.y > 0 || !figure.logarithmic) ? mark.y : null,
    yMin: mark?.low,
    yMax: mark?.high,
  });
  const errorColour = bars ? '#555555' : colour;
  return {
    label,
    data:
      x.kind === 'categories'
        ? x.labels.map((_, at) =>
            point(
              marks.find((mark) => mark.x === at),
              at,
            ),
          )
        : marks.map((mark) => point(mark, shifted(mark.x))),
    borderColor: colour,
    backgroundColor: hollow ? '#ffffff' : colour,
    // The legend draws with this too, and a star or a cross is nothing but its lines.
    borderWidth: 1.4,
    borderDash: dash,
    ...pointOf(marker),
    maxBarThickness: MAX_BAR_PIXELS,
    pointBorderWidth: 1.4,
    radius: marks.length > 20 ? marks.map((_, i) => (i % MARKER_EVERY === 0 ? 3.5 : 0)) : 3.2,
    errorBarColor: errorColour,
    errorBarWhiskerColor: errorColour,
    errorBarLineWidth: 0.9,
    errorBarWhiskerLineWidth: 0.9,
    errorBarWhiskerSize: bars ? 6 : 3.5,
    clip: false,
  };
}

/** chart.js changes a configuration as it draws, so each drawing needs its own. */
export function layOut(
  figure: Figure,
  widthOf: TextWidth,
): { width: number; height: number; configuration: ChartConfiguration } {
  const width = Math.round(PIXELS_A_CM * (figure.widthCm ?? COLUMN_CM));
  const plotHeight = Math.round(110 + 0.38 * Math.min(width, 700));
  const within = (room: number, size: number) => (line: string) => widthOf(line, size) <= room;
  const note = figure.warning ?? (figure.bare ? '' : figure.note);
  const notes = note === '' ? [] : wrap(note, within(width - 10, NOTE_SIZE));
  const title = figure.bare ? [] : wrap(figure.title, within(width - 16, TITLE_SIZE));
  const labels = figure.series.map(({ structure, label = structure }) =>
    shorten(label, within(width - 2 * MARKER_ROOM, TEXT_SIZE)),
  );
  const rows = legendRows(
    labels.map((label) => MARKER_ROOM + widthOf(label, TEXT_SIZE)),
    width - 18,
  );
  // chart.js would not turn the marker of a bar.
  const generateLabels = (chart: Chart): LegendItem[] =>
    (chart.constructor as typeof Chart).defaults.plugins.legend.labels
      .generateLabels(chart)
      .map((item, i) => ({ ...item, ...pointOf(styleOf(figure.series[i].structure, figure).marker) }));
  const configuration = {
    type: figure.bars ? 'barWithErrorBars' : 'lineWithErrorBars',
    data: { datasets: labels.map((label, i) => datasetOf(figure, i, label, width - AXIS_ROOM)) },
    options: {
      responsive: false,
      animation: false,
      locale: 'en-US',
      layout: { padding: { right: 10, bottom: NOTE_LINE * notes.length + (notes.length === 0 ? 1 : 6) } },
      scales: {
        x: xScale(figure, width - AXIS_ROOM),
        y: yScale(figure, (text) => wrap(text, within(plotHeight - 25, TEXT_SIZE))),
      },
      plugins: {
        title: {
          display: !figure.bare,
          text: title,
          font: { size: TITLE_SIZE, weight: 'normal' },
          padding: { top: 6, bottom: 0 },
        },
        legend: {
          maxHeight: 4000,
          labels: { generateLabels, usePointStyle: true, boxHeight: 7, boxWidth: 7, padding: 9 },
        },
      },
    },
    plugins: [decorations(figure, notes)],
  };
  const height = plotHeight + NOTE_LINE * notes.length + TITLE_LINE * title.length + LEGEND_LINE * rows;
  // chart.js's types know neither the error bars' fields nor a chart whose type is chosen at run time.
  return { width, height, configuration: configuration as unknown as ChartConfiguration };
}
