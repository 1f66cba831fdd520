/** Draws a figure as PNG, SVG and vector PDF. */
import { createRequire } from 'node:module';
import { createCanvas, GlobalFonts, PDFDocument, SvgExportFlag } from 'canvas';
import type { Chart, ChartItem } from 'chart.js';
import { ChartJSNodeCanvas } from 'chartjs-node-canvas';
import { FONT } from './decorations.ts';
import type { Figure } from './figure.ts';
import { layOut, PIXELS_A_CM, TEXT_SIZE, type TextWidth } from './layout.ts';
import { shaped } from './shape.ts';

export interface Drawing {
  readonly png: Buffer;
  readonly svg: string;
  readonly pdf: Buffer;
}

/** 380 dots an inch. */
const PNG_SCALE = 3;
const PDF_SCALE = 72 / 2.54 / PIXELS_A_CM;

const load = createRequire(import.meta.url);
// A machine without fonts would draw no labels.
GlobalFonts.registerFromPath(load.resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf'), FONT);

const measuring = createCanvas(1, 1).getContext('2d');
const widthOf: TextWidth = (text, size) => {
  measuring.font = `${size}px "${FONT}"`;
  return measuring.measureText(text).width;
};

/** chartjs-node-canvas loads a new copy of chart.js for each size, and the error bars must extend that very copy. */
function prepare(library: typeof Chart): void {
  delete load.cache[load.resolve('chartjs-chart-error-bars')];
  const bars = load('chartjs-chart-error-bars');
  library.register(
    bars.LineWithErrorBarsController,
    bars.PointWithErrorBar,
    bars.BarWithErrorBarsController,
    bars.BarWithErrorBar,
  );
  Object.assign(library.defaults, { color: '#000000', borderColor: '#d9d9d9' });
  Object.assign(library.defaults.font, { family: `"${FONT}"`, size: TEXT_SIZE });
}

export function draw(given: Figure): Drawing {
  const figure = shaped(given);
  const { width, height, configuration } = layOut(figure, widthOf);
  let Library: typeof Chart;
  const chartCallback = (library: unknown): void => {
    Library = library as typeof Chart;
    prepare(Library);
  };
  Object.assign(configuration.options ?? {}, { devicePixelRatio: PNG_SCALE });
  const png = new ChartJSNodeCanvas({ width, height, chartCallback }).renderToBufferSync(configuration);

  const drawOn = (context: object, scale: number): void => {
    // chart.js wants a canvas that it can resize and reset. A vector page must stay as it is.
    const canvas = { width, height, style: {}, getContext: () => context };
    Object.defineProperty(context, 'canvas', { value: canvas, configurable: true });
    Object.assign(context, { clearRect() {}, setTransform() {}, resetTransform() {} });
    (context as CanvasRenderingContext2D).scale(scale, scale);
    new Library(canvas as unknown as ChartItem, layOut(figure, widthOf).configuration);
  };
  const page = createCanvas(width, height, SvgExportFlag.NoPrettyXML);
  drawOn(page.getContext('2d'), 1);
  const svg = page
    .getContent()
    .toString()
    .replace('<svg ', `<svg viewBox="0 0 ${width} ${height}" `)
    .replace(/font-family="[^"]*"/g, `font-family="${FONT}, Verdana, sans-serif"`);

  const document = new PDFDocument({ title: figure.title, creator: 'quadboost' });
  drawOn(document.beginPage(width * PDF_SCALE, height * PDF_SCALE), PDF_SCALE);
  document.endPage();
  return { png, svg, pdf: document.close() };
}
