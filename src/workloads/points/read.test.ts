import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../testing/cli.ts';
import { readPoints } from './read.ts';

const read = (contents, options = {}, name = 'points.csv') =>
  readPoints(join(folderWith({ [name]: contents }), name), options);
const PLAIN = 'x,y\n1.5,2.25\n-3,40.5\n7,8\n';
const feature = (coordinates, type = 'Point') => ({ type: 'Feature', properties: {}, geometry: { type, coordinates } });
const FEATURES = [
  feature([1.5, 2.25, 99]),
  feature(
    [
      [-3, 40.5],
      [7, 8],
    ],
    'MultiPoint',
  ),
];

test('positions are shifted to start at 0, and keep their distances', () => {
  const { table, count, range } = read(PLAIN).keys;
  expect([count, ...table]).toEqual([3, 4.5, 0, 10, 5.75, 0, 38.25]);
  expect(range).toBeGreaterThan(38.25);
});

test.each([
  ['names in another order and case', 'Name,LAT,Lng\na,2.25,1.5\nb,40.5,-3\n"c, d",8,7\n'],
  ['longer names', 'stop_id,stop_lat,stop_lon\n1,2.25,1.5\n2,40.5,-3\n3,8,7\n'],
  ['tabs', 'longitude\tlatitude\n1.5\t2.25\n-3\t40.5\n7\t8'],
  ['semicolons and decimal commas', 'lon;lat\n1,5;2,25\n-3;40,5\n7;8\n'],
  ['quoted decimal commas', 'x,y\n"1,5","2,25"\n-3,"40,5"\n7,8\n'],
  ['a BOM, CRLF and empty rows', '\ufeffx,y\r\n\r\n1.5,2.25\r\n,\r\n-3,40.5\r\n7,8\r\n\r\n'],
  ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['a title above the header', `Places by lat, lon\nExported 2026\n\n${PLAIN}`],
  ['a third coordinate', 'x,y,z\n1.5,2.25,9\n-3,40.5,9\n7,8,1\n'],
  ['no header', '1.5 2.25\n-3   40.5\n7 8\n'],
  ['a last row of totals', 'name,x,y\na,1.5,2.25\nb,-3,40.5\nc,7,8\nTotal,5.5,50.75\n'],
  ['duplicates', `${PLAIN}7.0,8e0\n`],
  ['columns chosen by name', 'a,b,c\n2.25,0,1.5\n40.5,0,-3\n8,0,7\n', { columns: ['C', 'a'] }],
  ['columns chosen by number', 'a,b,c\n2.25,0,1.5\n40.5,0,-3\n8,0,7\n', { columns: ['3', '1'] }],
  [
    'GeoJSON',
    { type: 'FeatureCollection', features: [...FEATURES, { type: 'Feature', geometry: null }] },
    {},
    'p.geojson',
  ],
  ['one feature a line', FEATURES.map((each) => JSON.stringify(each)).join('\n'), {}, 'p.txt'],
])('it reads %s', (_, contents, options = {}, name = 'points.csv') => {
  expect(read(contents, options, name).digest).toBe(read(PLAIN).digest);
});

test('it says how many duplicates it merged', () => {
  expect(read(`${PLAIN}7,8\n7,8\n`).notes.join()).toContain('5 points, 2 duplicates merged, 3 keys');
});

test.each([
  ['a word', 'x,y\n1,2\n\n3,north\n', /line 4: "north"/],
  ["a spreadsheet's error", 'x,y\n# a comment\n#DIV/0!,2\n', /line 3: "#DIV/],
  ['a missing coordinate', 'x,y\n1,2\n3,\n', /line 3: a coordinate is missing/],
  ['an infinite number', 'x,y\n1,2\n1e999,3\n', /line 3/],
  ['unquoted decimal commas', 'x,y\n1,5,2,25\n', /line 2: 4 fields where 2/],
  ['an open quote', 'x,y\n1,2\n"3,4\n5,6\n', /line 3: a quote/],
  ['two decimal marks', 'x;y\n1,5;2\n3.25;4\n', /line 3: .*decimal/],
  ['a mark that may group thousands', 'x\ty\n1,234\t5,678\n', /--decimal/],
  ['two pairs of columns', 'x,y,lon,lat\n1,2,3,4\n', /ambiguous.*--columns/],
  ['unknown columns', 'a,b\n1,2\n', /cannot find the columns.*--columns/],
  ['a header alone', 'x,y\n', /no points/],
  ['nothing', '\n', /is empty/],
  ['a binary file', Buffer.from([80, 75, 3, 4, 0, 0]), /not a text file/],
  ['truncated GeoJSON', '{"type": "FeatureCollection", "features": [', /truncated/],
  ['a polygon', feature([[[0, 0]]], 'Polygon'), /is a Polygon/],
])('it refuses %s, and names the cause', (_, contents, message) => {
  expect(() => read(contents)).toThrow(message);
});

test('it refuses a file past the limit without reading it', () => {
  const file = join(folderWith({ 'big.csv': PLAIN }), 'big.csv');
  truncateSync(file, 2 ** 32);
  expect(() => readPoints(file)).toThrow(/limit is 256 MB/);
});
