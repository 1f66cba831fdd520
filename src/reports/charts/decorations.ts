/** What chart.js does not draw by itself: the paper, a shaded band, the small print, and markers on bars. */
import type { Plugin } from 'chart.js';
import { drawPoint } from 'chart.js/helpers';
import type { Figure } from './figure.ts';
import { styleOf } from './figure.ts';

export const FONT = 'DejaVu Sans';
export const NOTE_SIZE = 10.5;
export const NOTE_LINE = 13;
const MARKER_RADIUS = 3.5;

/** `notes` are the figure's, broken into lines. */
export function decorations(figure: Figure, notes: readonly string[]): Plugin {
  const { shade, bars, series } = figure;
  return {
    id: 'decorations',
    beforeDraw({ ctx, width, height, chartArea: area, scales }) {
      ctx.save();
      ctx.fillStyle = '#ffffff';
      ctx.fillRect(0, 0, width, height);
      ctx.fillStyle = '#444444';
      ctx.font = `${NOTE_SIZE}px "${FONT}"`;
      for (const [i, note] of notes.entries()) ctx.fillText(note, 6, height - 5 - NOTE_LINE * (notes.length - 1 - i));
      if (shade) {
        const left = Number.isFinite(shade.from)
          ? Math.max(area.left, scales.x.getPixelForValue(shade.from))
          : area.left;
        const right = Number.isFinite(shade.to)
          ? Math.min(area.right, scales.x.getPixelForValue(shade.to))
          : area.right;
        ctx.fillStyle = '#ececec';
        ctx.fillRect(left, area.top, right - left, area.height);
        ctx.fillStyle = '#444444';
        ctx.font = `11px "${FONT}"`;
        ctx.textAlign = 'right';
        ctx.fillText(shade.label, Math.max(right - 4, area.left + ctx.measureText(shade.label).width), area.top + 12);
      }
      ctx.restore();
    },
    afterDatasetsDraw(chart) {
      if (!bars) return;
      // In grey, a bar is known by its marker.
      const { ctx, chartArea } = chart;
      ctx.save();
      ctx.strokeStyle = '#ffffff';
      ctx.fillStyle = '#ffffff';
      series.forEach(({ structure }, index) => {
        const marker = { pointStyle: styleOf(structure, figure).marker, radius: MARKER_RADIUS, borderWidth: 1 };
        for (const bar of chart.getDatasetMeta(index).data) drawPoint(ctx, marker, bar.x, chartArea.bottom - 7);
      });
      ctx.restore();
    },
  };
}
