import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UsageError } from '../../core/errors.ts';
import { folderWith } from '../../testing/cli.ts';
import { readPointList, readPoints } from './read.ts';

const table = (header, row) => (points) => [header, ...points.map(([x, y], i) => row(x, y, i))].join('\n');
const comma = (value) => `${value}`.replace('.', ',');
const lines = (items) => items.map((item) => JSON.stringify(item)).join('\n');
const point = (coordinates) => ({ type: 'Point', coordinates });
const features = (points) =>
  points.map((each) => ({ type: 'Feature', properties: { x: 0, y: 0 }, geometry: point(each) }));

function sexagesimal(value, hemispheres) {
  const seconds = Math.round(3600 * Math.abs(value));
  return `${Math.floor(seconds / 3600)}°${Math.floor(seconds / 60) % 60}′${seconds % 60}″${hemispheres[+(value < 0)]}`;
}

const FORMS = [
  table('x,y', (x, y) => `${x},${y}`),
  table('"name","lat","lon"', (x, y, i) => `"a ""${i}"",\nb","${y}","${x}"`),
  table('lon;lat', (x, y) => `${comma(x)};${comma(y)}`),
  table('note\tlat\tlon', (x, y, i) => `${i % 2 ? '"Big" pipe' : '3"'}\t${y}\t${x}`),
  table('lon  lat', (x, y) => ` ${x}   ${y}`),
  table('id|wkt', (x, y, i) => `${i}|POINT (${x} ${y})`),
  table('id,location', (x, y, i) => `${i},"(${y}, ${x})"`),
  table('lat,lon', (x, y) => `${sexagesimal(y, 'NS')},${sexagesimal(x, 'EW')}`),
  (points) => JSON.stringify(points),
  (points) =>
    JSON.stringify(
      points.map(([lon, lat]) => ({ lat, lon })),
      null,
      1,
    ),
  (points) => lines(points.map(([x, y]) => ({ x, y }))),
  (points) => JSON.stringify({ features: features(points), type: 'FeatureCollection' }),
  (points) => lines(features(points)),
  (points) =>
    `<gpx>${points.map(([x, y]) => `<wpt lat="${comma(y)}" lon="${sexagesimal(x, 'EW')}"/>`).join('\n')}</gpx>`,
  (points) => `<kml>${points.map((each) => `<Point><coordinates>${each}</coordinates></Point>`).join('\n')}</kml>`,
  table('lat,ns,lon,ew', (x, y) => `${Math.abs(y)},${y < 0 ? 'S' : 'N'},${Math.abs(x)},${x < 0 ? 'W' : 'E'}`),
  (points) => JSON.stringify({ type: 'MultiPoint', coordinates: points }),
];
const ENCODINGS = [
  (text) => text,
  (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => gzipSync(text),
];

/** Whole seconds of arc, which every form can spell. */
const angle = (most) => fc.integer({ min: -3600 * most, max: 3600 * most }).map((seconds) => seconds / 3600);
const points = fc.array(fc.tuple(angle(180), angle(90)), { minLength: 1, maxLength: 8 });
const file = join(folderWith(), 'points');

test('points in any accepted form are read back equal', async () => {
  const property = fc.asyncProperty(
    points,
    fc.constantFrom(...FORMS),
    fc.constantFrom(...ENCODINGS),
    async (given, form, encode) => {
      writeFileSync(file, encode(form(given)));
      expect([...(await readPointList(file)).coordinates]).toEqual(
        given.flat().map((value) => expect.closeTo(value, 11)),
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('mangled text is read, or refused with its cause, and never crashes', async () => {
  const junk = fc.oneof(
    fc.constantFrom('"', '""', ' "', '\n', ',', '\t', ';', '[', ']', '{', '}', 'null', '°', '\0', '1e999', '-'),
    fc.string(),
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), junk), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(points, fc.constantFrom(...FORMS), edits, async (given, form, changes) => {
    const edited = (text, [at, length, added]) =>
      text.slice(0, at % (text.length + 1)) + added + text.slice((at % (text.length + 1)) + length);
    writeFileSync(file, changes.reduce(edited, form(given)));
    const outcome = await readPoints(file).catch((error) => error);
    if (!(outcome instanceof Error))
      return void expect(outcome.keys.table.every((value) => value >= 0 && value < outcome.keys.range)).toBe(true);
    expect(outcome).toBeInstanceOf(UsageError);
    expect(outcome.message).toMatch(
      /line \d+|item \d+|the document|cannot find the columns|with the root|no points|is empty/,
    );
    expect(outcome.message).not.toMatch(/Cannot read prop|is not a function|is not iterable/);
  });
  await fc.assert(property, { seed: 1, numRuns: 600 });
});
