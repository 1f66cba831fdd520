/** Draws a figure as PNG, SVG and vector PDF. */
import { createRequire } from 'node:module';
import { createCanvas, GlobalFonts, PDFDocument, SvgExportFlag } from 'canvas';
import type { Chart, ChartItem } from 'chart.js';
import { ChartJSNodeCanvas } from 'chartjs-node-canvas';
import { FONT } from './decorations.ts';
import type { Figure } from './figure.ts';
import { layOut, WIDTH } from './layout.ts';

export interface Drawing {
  readonly png: Buffer;
  readonly svg: string;
  readonly pdf: Buffer;
}

/** 380 dots an inch at one column's width. */
const PNG_SCALE = 3;
/** Makes the PDF's page one column wide: 241 points. */
const PDF_SCALE = 241 / WIDTH;

const load = createRequire(import.meta.url);
// A machine without fonts would draw no labels.
GlobalFonts.registerFromPath(load.resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf'), FONT);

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
  Object.assign(library.defaults.font, { family: `"${FONT}"`, size: 12 });
}

export function draw(figure: Figure): Drawing {
  const { height, configuration } = layOut(figure);
  let Library: typeof Chart;
  const chartCallback = (library: unknown): void => {
    Library = library as typeof Chart;
    prepare(Library);
  };
  Object.assign(configuration.options ?? {}, { devicePixelRatio: PNG_SCALE });
  const png = new ChartJSNodeCanvas({ width: WIDTH, height, chartCallback }).renderToBufferSync(configuration);

  const drawOn = (context: object, scale: number): void => {
    // chart.js wants a canvas that it can resize and reset. A vector page must stay as it is.
    const canvas = { width: WIDTH, height, style: {}, getContext: () => context };
    Object.defineProperty(context, 'canvas', { value: canvas, configurable: true });
    Object.assign(context, { clearRect() {}, setTransform() {}, resetTransform() {} });
    (context as CanvasRenderingContext2D).scale(scale, scale);
    new Library(canvas as unknown as ChartItem, layOut(figure).configuration);
  };
  const page = createCanvas(WIDTH, height, SvgExportFlag.NoPrettyXML);
  drawOn(page.getContext('2d'), 1);
  const svg = page
    .getContent()
    .toString()
    .replace('<svg ', `<svg viewBox="0 0 ${WIDTH} ${height}" `)
    .replace(/font-family="[^"]*"/g, `font-family="${FONT}, Verdana, sans-serif"`);

  const document = new PDFDocument({ title: figure.title, creator: 'quadboost' });
  drawOn(document.beginPage(WIDTH * PDF_SCALE, height * PDF_SCALE), PDF_SCALE);
  document.endPage();
  return { png, svg, pdf: document.close() };
}
