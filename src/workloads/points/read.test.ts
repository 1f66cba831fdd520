import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { BRIEF, folderWith, quadboost } from '../../testing/cli.ts';
import { Random } from '../random.ts';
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

const gpx = (inside) => `<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">\n${inside}</gpx>`;
const TRACK = '<trk><trkseg><trkpt lat="40.5" lon="-3"><ele>9</ele></trkpt><trkpt lat="8" lon="7"/></trkseg></trk>';
const kml = (...shapes) =>
  `<kml xmlns:gx="http://www.google.com/kml/ext/2.2"><Folder>${shapes.map((shape) => `<Placemark>${shape}</Placemark>`).join('')}</Folder></kml>`;
const pin = (text) => `<Point><coordinates>${text}</coordinates></Point>`;

const PINS = kml(pin('1.5,2.25'), pin('-3, 40.5, 0'), pin('7,8'));

test('positions are shifted to start at 0, and keep their distances', async () => {
  const { table, count, range } = (await read(PLAIN)).keys;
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
  ['big-endian UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le').swap16()],
  ['Latin-1 up to its last byte', Buffer.from('x,y,name\n1.5,2.25,Zürich\n-3,40.5\n7,8,café', 'latin1')],
  ['UTF-8 that quotes another charset', 'x,y,html\n1.5,2.25,<meta charset=latin1>\n−3,40.5\n7,8\n'],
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
  ['WKT', 'id;geom\n1;\n2;POINT Z (1.5 2.25 9)\n3;MULTIPOINT ((-3 40.5), (7 8))\n4;POINT EMPTY\n'],
  [
    'WKT as PostGIS writes it',
    'id,name,geom\n1,a,SRID=3857;POINT(1.5 2.25 9)\n2,b,POINTM(-3 40.5 9)\n3,c,point(7 8 9 1)\n',
  ],
  [
    'one of two columns of WKT',
    'from,to\nPOINT(0 0),POINT(1.5 2.25)\nPOINT(0 0),POINT(-3 40.5)\nPOINT(0 0),POINT(7 8)',
    { columns: ['to'] },
  ],
  ['pairs, latitude first', 'shop,where\na,"2.25, 1.5"\nb,"(40.5,-3)"\nc,"8°N 7°E"\n'],
  ['pairs whose column puts the longitude first', 'shop,lon_lat\na,"1.5, 2.25"\nb,"-3, 40.5"\nc,"7, 8"\n'],
  ['degrees', `lon,lat\n1° 30′ E,2°15'0"N\nW 3,"40,5°N"\n7°,8:00:00\n`],
  ['rows with no position', 'id,x,y\n0,NULL,NULL\n1,1.5,2.25\n2\n3,-3,40.5\n4,n/a,\n5,7,8\n'],
  ['quotes within fields', 'x,y,note\n1.5,2.25,3" pipe\n-3,40.5,"Big" pipe\n7,8,"Big 3" pipe"\n'],
  ['a stray quote in a title', `"Places\n${PLAIN}`],
  ['two CRs at the end of each line', PLAIN.replaceAll('\n', '\r\r\n')],
  ['a field of several lines that begins with a quote', 'x,y,note\n1.5,2.25,"""a""\r\nb"\n-3,40.5\n7,8\n'],
  ['a quoted field of several lines', 'note,x,y\n"a\n9,9,9\n""b"" c" , 1.5, "2.25"\n,-3,40.5\nsay "hi",7,8\n'],
  ['blanks around quotes', 'x,y,note\n\t"1.5" ,\t"2.25"\t,"odd"\n-3,40.5\n7,8\n'],
  ['a very long field', `note,x,y\n${' '.repeat(3e6)}(,1.5,2.25\n${'('.repeat(3e6)},-3,40.5\n,7,8\n`],
  [
    'records in a wrapper',
    {
      next: null,
      results: [{ at: { lat: 2.25, lng: '1.5' } }, { at: null }, { shape: 'POINT(-3 40.5)' }, { x: 7, y: 8 }],
    },
  ],
  ['an empty Point', [...FEATURES, feature([])]],
  ['GPX', gpx(`<wpt lat="2.25" lon="1.5"/>${TRACK}`)],
  ['KML', kml(pin(' 1.5,2.25,0 '), `<MultiGeometry>${pin('-3,40.5')}${pin('7,8')}</MultiGeometry>`, '')],
  [
    'a track in KML',
    kml(
      `<gx:Track>${['1.5 2.25', '-3 40.5', '7 8'].map((at) => `<when>2020</when><gx:coord>${at} 0</gx:coord>`).join('')}</gx:Track>`,
    ),
  ],
  [
    'a list further down',
    {
      lat: 0,
      lon: 0,
      data: {
        alerts: [{ id: 1 }],
        stations: [
          { lat: 2.25, lon: 1.5 },
          { lat: 40.5, lon: -3 },
          { lat: 8, lon: 7 },
        ],
      },
    },
  ],
  [
    'a geometry beside a text that looks like a pair',
    [null, ...FEATURES.map(({ geometry }) => geometry), null].map((geometry) => ({ floors: '2;3', geometry })),
  ],
  ['gzip', gzipSync(PLAIN)],
  ['GPX with decimal commas', gpx('<wpt lat="2,25" lon="1,5"/><wpt lat="40,5" lon="-3"/><wpt lat="8" lon="7"/>')],
  [
    'GPX with angles',
    gpx(`<wpt lat="2°15'" lon="1.5E"/><wpt lat="40.5N" lon="3W"/><rte><rtept lat="8" lon="7"/></rte>`),
  ],
  ["a segment's only point", gpx(`<trk><trkseg><trkpt lat="2.25" lon="1.5"/></trkseg></trk>${TRACK}`)],
  [
    'a prefix that is not declared',
    gpx(`<wpt lat="2.25" lon="1.5"><extensions><a:hr>9</a:hr></extensions></wpt>${TRACK}`),
  ],
  ['KMZ', Buffer.from(zipSync({ 'files/icon.png': strToU8('x'), 'doc.kml': strToU8(PINS) })), {}, 'p.kmz'],
  ['KML with a prefix', PINS.replace(/<(\/?)/g, '<$1kml:')],
  ['an entity of HTML in KML', PINS.replace('<Point>', '<description>a&nbsp;b</description>$&')],
  [
    'an overlay beside the points',
    PINS.replace(
      '<Folder>',
      '$&<GroundOverlay><gx:LatLonQuad><coordinates>0,0 1,0 1,1 0,1</coordinates></gx:LatLonQuad></GroundOverlay>',
    ),
  ],
  ['an empty place in a track', PINS.replace('<Folder>', '$&<Placemark><gx:Track><gx:coord/></gx:Track></Placemark>')],
  [
    'a model in KML',
    PINS.replace(pin('7,8'), '<Model><Location><latitude>8</latitude><longitude>7</longitude></Location></Model>'),
  ],
  ['columns of hemispheres', 'Latitude,N/S,Longitude,E/W\n2.25,N,1.5,E\n40.5,N,3,W\n8,N,7,E\n'],
  ['hemispheres beside their coordinates', 'lat,a,lon,b\n2.25,N,1.5,E\n40.5,north,3,west\n8,N,7,E\n'],
  ['hemispheres and signs that agree', 'lat,lon,lon_dir\n2.25,1.5,E\n40.5,-3,W\n8,7,E\n'],
  ['a column of headings', 'lat,lon,heading\n2.25,1.5,W\n40.5,-3,E\n8,7,S\n'],
  [
    'hemispheres in JSON',
    [
      { lat: 2.25, lon: 1.5, ew: 'E' },
      { lat: 40.5, lon: 3, ew: 'W' },
      { lat: '8', lon: '7,0', ew: 'E' },
    ],
  ],
  ['GeoJSON with a foreign member', { type: 'FeatureCollection', data: [[2020, 5]], features: FEATURES }],
  ['GeoJSON in a wrapper', { meta: { data: [] }, result: { type: 'FeatureCollection', features: FEATURES } }],
  ['pages of pairs', '{"data": [[1.5, 2.25]]}\n{"data": [[-3, 40.5], [7, 8]]}'],
  ['one feature a line', FEATURES.map((each) => JSON.stringify(each)).join('\n'), {}, 'p.txt'],
])('it reads %s', async (_, contents, options = {}, name = 'points.csv') => {
  expect((await read(contents, options, name)).digest).toBe((await read(PLAIN)).digest);
});

test('it says how many duplicates it merged', async () => {
  expect((await read(`${PLAIN}7,8\n7,8\n`)).notes.join()).toContain('5 points, 2 duplicates merged, 3 keys');
});

test.each([
  ['a list that ends with a comma', '[[1.5, 2.25],\n[-3, 40.5], [7, 8],\n]', /line 3: .*not JSON/],
  ['a word', 'x,y\n1,2\n\n3,north\n', /line 4: "north"/],
  ["a spreadsheet's error", 'x,y\n# a comment\n#DIV/0!,2\n', /line 3: "#DIV/],
  ['a missing coordinate', 'x,y\n1,2\n3,\n', /line 3: a coordinate is missing/],
  ['an infinite number', 'x,y\n1,2\n1e999,3\n', /line 3/],
  ['unquoted decimal commas', 'x,y\n1,5,2,25\n', /line 2: 4 fields where 2/],
  ['two stray quotes among tabs', 'x\ty\tnote\n1.5\t2.25\t"Big\n-3\t40.5\tpipe\n7\t8\tof 3"\n', /line 2: a quote/],
  ['a stray quote before a quoted field', 'x,y,note\n1.5,2.25,"Big\n-3,40.5,"pipe"\n7,8\n', /line 2: a quote/],
  ['a quote left open after many rows', `x,y\n${'1,2\n'.repeat(5e4)}3,"4\n5,6\n`, /line 50002: a quote/],
  ['a line past the limit', `x,y\n1,2\n${','.repeat(2 ** 24 + 1)}`, /line 3 is longer than the limit of 16 MB/],
  ['an open quote', 'x,y\n1,2\n"3,4\n5,6\n', /line 3: a quote/],
  ['two decimal marks', 'x;y\n1,5;2\n3.25;4\n', /line 3: .*decimal/],
  ['a mark that may group thousands', 'x\ty\n1,234\t5,678\n', /--decimal/],
  ['two pairs of columns', 'x,y,lon,lat\n1,2,3,4\n', /ambiguous.*--columns/],
  ['unknown columns', 'a,b\n1,2\n', /cannot find the columns.*--columns/],
  ['a header alone', 'x,y\n', /no points/],
  ['nothing', '\n', /is empty/],
  ['a workbook', Buffer.from(zipSync({ 'xl/sheet1.xml': strToU8('<a/>') })), /zip archive with 0 KML files/],
  ['a word in GPX', gpx(`${TRACK}\n<wpt lat="north" lon="1"/>`), /line 4: "north"/],
  ['half a position in GPX', gpx('<wpt lat="1"/>'), /line 3: a coordinate is missing/],
  ['decimal commas in KML', kml(pin('10,7522,59,9139')), /"10,7522,59,9139" is not one longitude.*decimal points/],
  ['one decimal comma in KML', kml(pin('10,7522,59')), /7522 is no latitude/],
  ['an empty field in KML', kml(pin(',59.9,10')), /a coordinate is missing/],
  ['two positions in one Point', kml(pin('1,2 3,4')), /"2 3"/],
  ['a latitude of 512', 'lat,lon\n1,2\n512,3\n', /line 3: 512 is no latitude/],
  ['a latitude of 512 in JSON', [{ lat: 512, lon: 3 }], /item 1: 512 is no latitude/],
  ['a number that only begins as one', [{ x: '0x10', y: '12abc' }], /"0x10" is not a finite number/],
  ['a hemisphere against a sign', 'lat,N/S,lon\n-10,N,3\n', /line 2: the column "N\/S" says N/],
  ['columns that may be hemispheres', 'lat,lon,a,b\n10,3,S,E\n', /line 2: the column "a" says S/],
  [
    'lists whose positions lie at different depths',
    { segments: [{ path: [{ point: '52.5°, 13.4°' }] }], signals: [{ position: { LatLng: '52.6°, 13.4°' } }] },
    /several lists of positions, such as "segments", "signals"/,
  ],
  [
    'a position further down in one item',
    [{ x: 1, y: 2 }, { path: [{ x: 3, y: 4 }] }],
    /item 2 has its position deeper, in "path"/,
  ],
  ['two lists under usual names', { data: [{ x: 1, y: 2 }], results: [{ x: 3, y: 4 }] }, /"data", "results"/],
  ['truncated GeoJSON', '{"type": "FeatureCollection", "features": [', /truncated/],
  ['half a position', 'x,y\n1,2\nNA,3\n', /line 3: "NA"/],
  ['half a record', '[{"x": 1, "y": 2},\n{"x": 3}]', /item 2: a coordinate is missing/],
  ['swapped hemispheres', 'lon,lat\n50°N,4°W\n', /line 2: .* is a latitude/],
  ['too many minutes', 'lon,lat\n4°W,50°N\n4° 75′ W,50°N\n', /line 3/],
  ['broken WKT', 'geom\nPOINT(1 2)\nPOINT(1)\n', /line 3: .* is not a position/],
  ['a bad number in WKT', 'geom\nPOINT(1 2)\nPOINT(1.234.567 2)\n', /line 3: .* is not a position/],
  ['a bad row after a field of several lines', 'x,y,note\n1,2,"a\nb"\n3,4,c\n5,north\n', /line 5: "north"/],
  ['cut GPX', gpx(TRACK).slice(0, -20), /line 3: it is truncated or is not XML/],
  ['other XML', '<?xml version="1.0"?><osm/>', /root <osm>/],
  ['a line in KML', kml('<LineString><coordinates>1,2 3,4</coordinates></LineString>'), /line 1 has a LineString/],
  ['deep XML', gpx('<a>'.repeat(1e5)), /nested more than 100 deep/],
  [
    'two lists further down',
    { data: { bikes: [{ x: 1, y: 2 }], docks: [{ x: 3, y: 4 }] } },
    /"data.bikes", "data.docks"/,
  ],
  ['two fields with a pair', [{ from: '1.5, 2', to: '3.5, 4' }], /fields "from", "to" each hold a position/],
  ['a latitude whose digits are in groups', 'lat;lon\n-5.712.345;39.123.456\n', /line 2: "-5.712.345" is no latitude/],
  ['degrees with both marks', 'lat;lon\n5.712;39.123\n5,7;39,1\n', /line 3: .*decimal point/],
  ['a NUL near the start', 'x,y\n1,2\n3\0,4\n', /line 3: "3\\u0000"/],
  ['NULs at the end', `x,y\n${'1,2\n'.repeat(1e5)}\0\0\0`, /line 100002: "\\u0000/],
  ['a header of WKT alone', '\nid,WKT\n', /no points, only line 2: "id,WKT"/],
  ['a pair in an address', 'name,at\nA,"1 First St\n(50.20, 4.10)"\n', /"50.20, 4.10" in line 3/],
  ['a pair with a colon', 'name,at\nA,50.20:4.10\n', /"50.20:4.10" in line 2/],
  ['NaN in JSON', '[{"x": 1, "y": 2},\n{"x": NaN, "y": 2}]', /line 2: .* not JSON: Unexpected "N"/],
  ['deep JSON', '['.repeat(1e5) + ']'.repeat(1e5), /nested more than 100 deep/],
  ['cut gzip', gzipSync(PLAIN).subarray(0, 25), /unexpected end/],
  [
    'gzip that unpacks past the limit',
    Buffer.concat(Array(257).fill(gzipSync(`#${'-'.repeat(2 ** 20 - 6)}\n1,2\n`))),
    /limit is 256 MB/,
  ],
  ['a polygon', feature([[[0, 0]]], 'Polygon'), /is a Polygon/],
])('it refuses %s, and names the cause', async (_, contents, message) => {
  await expect(read(contents)).rejects.toThrow(message);
});

test('it refuses a file past the limit without reading it', async () => {
  const file = join(folderWith({ 'big.csv': PLAIN }), 'big.csv');
  truncateSync(file, 2 ** 32);
  await expect(readPoints(file)).rejects.toThrow(/limit is 256 MB/);
});

test.each([
  'LAT,LON,at\n1.5,2,"(1.5, 2)"\n,,"(3.5, 4)"\n',
  [
    { lat: 1.5, lon: 2, at: '1.5, 2' },
    { lat: null, lon: null, at: '3.5, 4' },
  ],
])('a note names a fuller column: %#', async (contents) => {
  expect((await read(contents)).notes.join()).toMatch(/a position in "at", which --columns/);
  expect((await read(contents, { columns: ['at'] })).keys.count).toBe(2);
});

test('its notes say how positions were read, and how many rows had none', async () => {
  expect((await read('at\n"(1.5, 2)"\nNA\n')).notes.join()).toMatch(/latitude first.*1 row without a position/);
});

test('points that shifting would round together stay apart, unless a stored run had merged them', async () => {
  const close = 'x,y\n3e-30,1\n4e-30,1\n5e-30,1\n-50,0\n';
  const { count, table } = (await read(close)).keys;
  expect([count, new Set([0, 2, 4, 6].map((at) => `${table[at]},${table[at + 1]}`)).size]).toEqual([4, 4]);
  const { digest } = await read('x,y\n0,1\n-50,0\n');
  expect((await read(close, { digest })).digest).toBe(digest);
});

test.each([Math.fround, (value) => value * (1 + Number.EPSILON)])(
  'points with close twins fit every quadtree',
  async (twin) => {
    const random = new Random(1);
    const rows = Array.from({ length: 20_000 }, () => [random.fraction() * 360, random.fraction() * 180]).flatMap(
      (point) => [point, point.map(twin)],
    );
    const flags = '--points p.csv --structures qc,qb-o --threads 1 --mix 100/0 --prefill steady --no-charts';
    const run = await quadboost(['bench', ...BRIEF, ...flags.split(' ')], {
      cwd: folderWith({ 'p.csv': `x,y\n${rows.join('\n')}` }),
    });
    expect(run.status, run.stderr).toBe(0);
  },
);

test('report refuses deeply nested JSON with exit 2', async () => {
  const deep = `{"format": 1, "extra": ${'['.repeat(1e5)}${']'.repeat(1e5)}}`;
  const run = await quadboost(['report', 'r.json'], { cwd: folderWith({ 'r.json': deep }) });
  expect([run.status, run.stderr]).toEqual([2, expect.stringContaining('more than 100 deep')]);
});

test('Ctrl-C is heard while keys are built', async () => {
  const watch = (text, child) => text.includes('Plan:') && setTimeout(() => child.kill('SIGINT'), 1500);
  const run = await quadboost(
    ['bench', '--floats', '--keys', '3e7', '--structures', 'qc', '--threads', '1', '--out', 'out'],
    { watch },
  );
  expect([run.status, run.json('out/results.json').probes]).toEqual([130, undefined]);
});
