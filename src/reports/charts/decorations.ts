/** What chart.js does not draw by itself: the paper, a shaded band, the small print, and markers on bars. */
import type { Chart, Plugin } from 'chart.js';
import { drawPoint } from 'chart.js/helpers';
import type { Figure } from './figure.ts';
import { pointOf, styleOf } from './styles.ts';

export const FONT = 'DejaVu Sans';
export const NOTE_SIZE = 10.5;
export const NOTE_LINE = 13;
const MARKER_RADIUS = 3.5;
const BAND = '#ececec';

/** The pixels at which a band starts and ends. */
function bandOf({ chartArea: { left, right }, scales }: Chart, { from, to }: NonNullable<Figure['shade']>): number[] {
  return [
    Number.isFinite(from) ? Math.max(left, scales.x.getPixelForValue(from)) : left,
    Number.isFinite(to) ? Math.min(right, scales.x.getPixelForValue(to)) : right,
  ];
}

/** `notes` is the small print, which a narrow chart breaks into several lines. */
export function decorations(figure: Figure, notes: readonly string[]): Plugin {
  const { shade, bars, series } = figure;
  return {
    id: 'decorations',
    beforeDraw(chart) {
      const { ctx, width, height, chartArea: area } = chart;
      ctx.save();
      ctx.fillStyle = '#ffffff';
      ctx.fillRect(0, 0, width, height);
      ctx.fillStyle = figure.warning ? '#b3261e' : '#444444';
      ctx.font = `${NOTE_SIZE}px "${FONT}"`;
      for (const [i, note] of notes.entries()) ctx.fillText(note, 6, height - 5 - NOTE_LINE * (notes.length - 1 - i));
      if (shade) {
        const [left, right] = bandOf(chart, shade);
        ctx.fillStyle = BAND;
        ctx.fillRect(left, area.top, right - left, area.height);
      }
      ctx.restore();
    },
    // The band's label goes over the grid.
    beforeDatasetsDraw(chart) {
      if (!shade) return;
      const { ctx, chartArea: area } = chart;
      ctx.save();
      ctx.font = `11px "${FONT}"`;
      const { width } = ctx.measureText(shade.label);
      const left = Math.max(bandOf(chart, shade)[1] - 4 - width, area.left);
      ctx.fillStyle = BAND;
      ctx.fillRect(left - 1, area.top + 2, width + 2, 13);
      ctx.fillStyle = '#444444';
      ctx.fillText(shade.label, left, area.top + 12);
      ctx.restore();
    },
    afterDatasetsDraw(chart) {
      if (!bars) return;
      // In grey, a bar is known by its marker.
      const { ctx, chartArea } = chart;
      ctx.save();
      series.forEach(({ structure }, index) => {
        const { colour, marker: shape, hollow } = styleOf(structure, figure);
        // A hollow marker has a hollow bar.
        ctx.strokeStyle = hollow ? colour : '#ffffff';
        ctx.fillStyle = '#ffffff';
        const marker = { ...pointOf(shape), radius: MARKER_RADIUS, borderWidth: 1 };
        for (const bar of chart.getDatasetMeta(index).data) drawPoint(ctx, marker, bar.x, chartArea.bottom - 7);
      });
      ctx.restore();
    },
  };
}
