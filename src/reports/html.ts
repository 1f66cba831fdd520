/** A report as one page that needs no other file and runs no script. */
import type { Report } from './report.ts';
import { isFigures, type Table, type Tone, type Value } from './table.ts';

/** Each tone has a sign as well as a colour. */
const TONES: Record<Tone, [sign: string, colour: string, background: string]> = {
  good: ['✓', '#fff', '#1b6e3c'],
  fair: ['≈', '#0b3d66', '#cfe6fa'],
  bad: ['✗', '#fff', '#b3261e'],
  open: ['?', '#444', '#ececec'],
};

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #111; background: #fff; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .2rem 1rem; }
dt { font-weight: 600; } dd { margin: 0; }
ul { padding-left: 1.2rem; } li { margin: .2rem 0; } summary { cursor: pointer; }
.warning { border-left: 4px solid #d55e00; padding-left: .6rem; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)); gap: 1.5rem; align-items: start; }
img { width: 100%; } figure { margin: 0; } figcaption { color: #444; font-size: .85em; }
section { margin-bottom: 2rem; } section div { overflow-x: auto; } section p { color: #444; font-size: .85em; margin: .3rem 0; }
table { border-collapse: collapse; } h3 { font-size: 1em; margin-bottom: .4rem; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #ddd; text-align: left; white-space: nowrap; }
.cards td, .cards th { white-space: normal; }
.figure, .cards .figure { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
mark { display: inline-block; padding: 0 .5em; border-radius: .6em; }
${Object.entries(TONES)
  .map(
    ([tone, [sign, colour, background]]) =>
      `.${tone} { color: ${colour}; background: ${background}; } .${tone}::before { content: "${sign}\\a0"; }`,
  )
  .join('\n')}
@media (max-width: 48rem) {
  dl { display: block; } dd { margin-bottom: .4rem; }
  .cards, .cards tbody { display: block; } .cards thead, .cards td:empty { display: none; }
  .cards tr { display: flex; flex-wrap: wrap; gap: .15rem .9rem; padding: .5rem 0; border-bottom: 1px solid #ddd; }
  .cards td { padding: 0; border: 0; } .cards td::before { content: attr(data-head) " "; color: #666; font-size: .85em; }
}
`;

const text = (value: Value): string => `${value}`.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
const toned = (value: Value, tone?: Tone): string =>
  tone ? `<mark class="${tone}">${text(value)}</mark>` : text(value);

/** On a narrow screen, each row of a table of verdicts or findings becomes a card. */
function tableHtml(table: Table, id: string): string {
  const { head, rows, tones } = table;
  const kinds = head.map((_, column) => (isFigures(table, column) ? ' class="figure"' : ''));
  const cell = (value: Value, row: number, column: number): string =>
    `<td${kinds[column]}${tones ? ` data-head="${text(head[column])}"` : ''}>${toned(value, tones?.[row][column])}</td>`;
  return [
    `<section id="${id}"><h3>${text(table.title)}</h3><div><table${tones ? ' class="cards"' : ''}>`,
    `<thead><tr>${head.map((name, column) => `<th${kinds[column]}>${text(name)}</th>`).join('')}</tr></thead><tbody>`,
    ...rows.map((cells, row) => `<tr>${cells.map((value, column) => cell(value, row, column)).join('')}</tr>`),
    '</tbody></table></div>',
    ...(table.notes ?? []).map((note) => `<p>${text(note)}</p>`),
    '</section>',
  ].join('\n');
}

function contentsHtml(heading: string, kind: string, items: readonly { title: string }[]): string {
  const links = items.map(({ title }, i) => `<li><a href="#${kind}-${i + 1}">${text(title)}</a></li>`);
  return `<li><a href="#${kind}s">${heading}</a><details><summary>${items.length} in all</summary><ul>${links.join('\n')}</ul></details></li>`;
}

/** `svgs` are the drawings of the report's figures, in order. */
export function reportHtml(report: Report, svgs: readonly string[]): string {
  const { facts, warnings, figures, findings } = report;
  const verdicts = report.tables.filter(({ name }) => name?.startsWith('verdicts'));
  const tables = report.tables.filter((table) => !verdicts.includes(table));
  return [
    '<!doctype html>',
    '<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">`,
    `<title>Quadboost report</title><link rel="icon" href="data:,"><style>${STYLE}</style></head><body>`,
    '<h1>Quadboost report</h1><h2>What was found</h2><ul>',
    ...findings.map(
      ({ text: words, tally = [] }) =>
        `<li>${[text(words), ...tally.map(([label, tone]) => toned(label, tone))].join(' ')}</li>`,
    ),
    '</ul>',
    ...warnings.map((warning) => `<p class="warning">${text(warning)}</p>`),
    '<nav><h2>Contents</h2><ul>',
    ...(verdicts.length > 0 ? ['<li><a href="#verdicts">Verdicts</a></li>'] : []),
    contentsHtml('Figures', 'figure', figures),
    contentsHtml('Tables', 'table', tables),
    '<li><a href="#run">The run</a></li></ul></nav>',
    ...(verdicts.length > 0 ? ['<h2 id="verdicts">Verdicts</h2>'] : []),
    ...verdicts.map((table, i) => tableHtml(table, `verdict-${i + 1}`)),
    '<h2 id="figures">Figures</h2><div class="figures">',
    ...figures.map(
      ({ title, caption }, i) =>
        `<figure id="figure-${i + 1}"><img alt="${text(title)}" src="data:image/svg+xml;base64,${Buffer.from(svgs[i]).toString('base64')}"><figcaption>${text(caption)}</figcaption></figure>`,
    ),
    '</div><h2 id="tables">Tables</h2>',
    ...tables.map((table, i) => tableHtml(table, `table-${i + 1}`)),
    '<h2 id="run">The run</h2>',
    `<dl>${facts.map(([label, fact]) => `<dt>${text(label)}</dt><dd>${text(fact)}</dd>`).join('\n')}</dl>`,
    '</body></html>\n',
  ].join('\n');
}
