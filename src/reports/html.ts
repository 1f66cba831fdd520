/** A report as one page that needs no other file and runs no script. */
import type { Report } from './report.ts';
import { isFigures, type Table, type Value } from './table.ts';

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #111; background: #fff; max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1rem; }
dt { font-weight: 600; } dd { margin: 0; overflow-wrap: anywhere; }
.warning { border-left: 4px solid #d55e00; padding-left: .6rem; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)); gap: 1.5rem; }
img { width: 100%; }
section { overflow-x: auto; margin-bottom: 2rem; } section p { color: #444; font-size: .85em; margin: .3rem 0; }
table { border-collapse: collapse; } h3 { font-size: 1em; margin-bottom: .4rem; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #ddd; text-align: left; }
.figure { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
`;

const text = (value: Value): string => `${value}`.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function tableHtml(table: Table): string {
  const row = (tag: string, cells: readonly Value[]): string =>
    `<tr>${cells.map((cell, column) => `<${tag}${isFigures(table, column) ? ' class="figure"' : ''}>${text(cell)}</${tag}>`).join('')}</tr>`;
  return [
    `<section><h3>${text(table.title)}</h3>`,
    `<table><thead>${row('th', table.head)}</thead><tbody>`,
    ...table.rows.map((cells) => row('td', cells)),
    '</tbody></table>',
    ...(table.notes ?? []).map((note) => `<p>${text(note)}</p>`),
    '</section>',
  ].join('\n');
}

/** `svgs` are the drawings of the report's figures, in order. */
export function reportHtml({ facts, warnings, figures, tables }: Report, svgs: readonly string[]): string {
  const tablesHtml = (verdicts: boolean): string[] =>
    tables.filter(({ name }) => (name === 'verdicts') === verdicts).map(tableHtml);
  return [
    '<!doctype html>',
    '<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">`,
    `<title>Quadboost report</title><link rel="icon" href="data:,"><style>${STYLE}</style></head><body>`,
    '<h1>Quadboost report</h1>',
    `<dl>${facts.map(([label, fact]) => `<dt>${text(label)}</dt><dd>${text(fact)}</dd>`).join('\n')}</dl>`,
    ...warnings.map((warning) => `<p class="warning">${text(warning)}</p>`),
    ...tablesHtml(true),
    '<h2>Figures</h2><div class="figures">',
    ...figures.map(
      ({ title }, i) =>
        `<img alt="${text(title)}" src="data:image/svg+xml;base64,${Buffer.from(svgs[i]).toString('base64')}">`,
    ),
    '</div><h2>Tables</h2>',
    ...tablesHtml(false),
    '</body></html>\n',
  ].join('\n');
}
