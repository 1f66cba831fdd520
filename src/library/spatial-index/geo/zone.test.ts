/** `Zone`, `inPolygon`, and the option `polygon`. */
import { createRequire } from 'node:module';
import { geoBounds, geoContains } from 'd3-geo';
import fc from 'fast-check';
import { feature } from 'topojson-client';
import { expect, test, vi } from 'vitest';
import { SpatialIndex, Zone } from '../../../index.ts';
import { globe, idsOf, plane } from '../../../testing/indexes.ts';
import { Random } from '../../../workloads/random.ts';
import { MAX_POSITIONS } from './geojson.ts';

const closed = (ring) => [...ring, ring[0]];
const polygon = (...rings) => ({ type: 'Polygon', coordinates: rings.map(closed) });
const box = (x0, y0, x1, y1) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];

/** For small whole numbers. It casts its ray upward and at a slant, so that the ray meets no corner. */
function holds(rings, x, y) {
  const turn = ([ax, ay], [bx, by], [cx, cy]) => Math.sign((bx - ax) * (cy - ay) - (by - ay) * (cx - ax));
  const edges = rings.flatMap((ring) => ring.slice(1).map((end, i) => [ring[i], end]));
  const [from, far] = [
    [x, y],
    [x + 1, y + 1009],
  ];
  const touches = ([a, b]) => turn(a, b, from) === 0 && (a[0] - x) * (b[0] - x) + (a[1] - y) * (b[1] - y) <= 0;
  const crosses = ([a, b]) => turn(a, b, from) * turn(a, b, far) < 0 && turn(from, far, a) * turn(from, far, b) < 0;
  return edges.some(touches) || edges.filter(crosses).length % 2 === 1;
}

const SIDE = 13;
const SPACES = [
  ['a plane', { bounds: [0, 0, SIDE, SIDE] }, 0, 1],
  ['a huge plane', { bounds: [-1.7e308, -1.7e308, 1.7e308, 1.7e308] }, -6, 2 ** 1021],
  ['a tiny plane', { bounds: [0, 0, 1, 1] }, 0, 5e-324],
  ['the date line', { metric: 'geo' }, 174, 1],
];

test.each(SPACES.flatMap((space) => ['wasm', 'js'].map((engine) => [engine, ...space])))(
  '%s agrees with a scan on %s',
  (engine, _, space, shift, scale) => {
    const created = SpatialIndex.create({ ...space, capacity: SIDE ** 2, maxHandles: 2 });
    const index = engine === 'js' ? SpatialIndex.attach(created.buffer) : created;
    const placed = ([x, y]) => [(x + shift) * scale, (y + Math.min(0, shift)) * scale];
    const grid = Array.from({ length: SIDE ** 2 }, (_, id) => [id % SIDE, Math.floor(id / SIDE)]);
    for (const [id, [x, y]] of grid.map(placed).entries()) index.set(id, space.metric && x > 180 ? x - 360 : x, y);
    const ring = fc.array(fc.tuple(fc.nat(SIDE - 1), fc.nat(SIDE - 1)), { minLength: 3, maxLength: 9 }).map(closed);
    const agrees = (parts) => {
      const zone = { type: 'MultiPolygon', coordinates: parts.map((rings) => rings.map((each) => each.map(placed))) };
      const inside = [...grid.keys()].filter((id) => parts.some((rings) => holds(rings, ...grid[id])));
      expect(idsOf(index.inPolygon(zone))).toEqual(inside);
      const nearest = index
        .nearest(...placed([3, 4]), Number.POSITIVE_INFINITY)
        .filter(({ id }) => inside.includes(id));
      expect(index.nearest(...placed([3, 4]), 3, { polygon: zone })).toEqual(nearest.slice(0, 3));
    };
    fc.assert(fc.property(fc.array(fc.array(ring, { maxLength: 3 }), { maxLength: 3 }), agrees), {
      seed: 1,
      numRuns: 60,
    });
  },
);

test('a point near the border of two zones is in at least one, and in both only if it is on it', () => {
  const index = plane({ capacity: 1000 });
  for (let id = 0; id < 1000; id++) index.set(id, 0.1 + id / 111, 0.3 + (id / 111) * (9.4 / 9.6));
  const [start, end] = [
    [0.1, 0.3],
    [9.7, 9.7],
  ];
  const [below, above] = [
    [start, [10, 0], end],
    [start, end, [0, 10]],
  ].map((ring) => idsOf(index.inPolygon(polygon(ring))));
  expect(new Set([...below, ...above]).size).toBe(1000);
  expect(below.filter((id) => above.includes(id))).toEqual([0]);
});

test('on the globe, a polygon has the poles and the date line that it touches', () => {
  const index = globe({ tags: true });
  for (const [id, place] of [
    [-180, 0],
    [10, 90],
    [-89.9, 5],
    [0, 0],
  ].entries())
    index.set(id, ...place, id);
  const found = (ring, options) => idsOf(index.inPolygon(polygon(ring), options));
  expect(found(box(170, -1, 180, 1))).toEqual([0]);
  expect(
    found([
      [20, 80],
      [30, 80],
      [25, 90],
    ]),
  ).toEqual([1]);
  expect([found(box(260, 0, 270.1, 9)), found(box(270.1, 0, 280, 9)), found(box(-449.9, 0, -440, 9))]).toEqual([
    [2],
    [2],
    [2],
  ]);
  expect(found(box(-200, -90, 500, 90), { tag: 0, mask: 1, filter: (id) => id > 0 })).toEqual([2]);
  const feature = {
    type: 'Feature',
    properties: {},
    geometry: polygon(box(-1, -1, 1, 1).map((place) => [...place, 35])),
  };
  expect(index.inPolygon(feature)).toEqual([{ id: 3, x: 0, y: 0, tag: 3 }]);
  expect(index.claimNearest(180, 0, 0, 8, { mask: 8, polygon: feature })).toMatchObject({ id: 3, tag: 11 });
});

const RING = (side) => fc.array(fc.tuple(fc.nat(side), fc.nat(side)), { minLength: 3, maxLength: 25 }).map(closed);

test('a zone of overlapping polygons agrees with brute force, on its edges and corners too', () => {
  const agrees = (parts, shift) => {
    const spelled = (x) => (x + shift > 180 ? x + shift - 360 : x + shift);
    const coordinates = parts.map((rings) => rings.map((ring) => ring.map(([x, y]) => [spelled(x), y])));
    const zone = Zone.from({ type: 'MultiPolygon', coordinates }, { crossesDateLine: shift > 0 });
    for (let x = -1; x <= 13; x += 0.5)
      for (let y = -1; y <= 13; y += 0.5)
        if (zone.contains(spelled(x), y) !== parts.some((rings) => holds(rings, x, y))) return false;
    return true;
  };
  const parts = fc.array(fc.array(RING(12), { maxLength: 3 }), { maxLength: 3 });
  fc.assert(fc.property(parts, fc.constantFrom(0, 168, 174, 180), agrees), { seed: 2, numRuns: 150 });
});

const atlas = createRequire(import.meta.url)('world-atlas/countries-50m.json');
const countries = feature(atlas, atlas.objects.countries).features;
const country = (name) => countries.find(({ properties }) => properties.name === name);

test.each(['Russia', 'Fiji', 'Antarctica', 'United States of America', 'South Africa', 'Italy'])(
  '%s holds the places that d3-geo finds in it',
  (name) => {
    const zone = Zone.from(country(name), { crossesDateLine: true });
    const [[west, south], [east, north]] = geoBounds(country(name));
    const random = new Random(3, 0);
    const share = () => random.below(2 ** 20) / 2 ** 20;
    let inside = 0;
    const corners = country(name).geometry.coordinates.flat(2);
    for (let i = 0; i < 300; i++) {
      const anywhere = [west + share() * (east - west + (east < west ? 360 : 0)), south + share() * (north - south)];
      const [x, y] =
        i % 2 ? anywhere : random.pick(corners).map((value) => Math.max(value + share() - 0.5, Math.min(value, -89)));
      expect([x, y, zone.contains(x, y)]).toEqual([x, y, geoContains(country(name), [x, y])]);
      inside += zone.contains(x, y);
    }
    expect(inside).toBeGreaterThan(10);
  },
);

test('an edge over 180 degrees long is refused until the caller says how it is meant', () => {
  const index = globe();
  for (const [id, place] of [
    [-19, 65],
    [37.6, 55.7],
    [-175, 66.5],
    [0, 0],
  ].entries())
    index.set(id, ...place);
  for (const name of ['Russia', 'Fiji', 'Antarctica']) {
    expect(() => Zone.from(country(name))).toThrow(/crossesDateLine/);
    expect(() => index.nearest(0, 0, 1, { polygon: country(name) })).toThrow(/crossesDateLine/);
  }
  const russia = Zone.from(country('Russia'), { crossesDateLine: true });
  expect(idsOf(index.inPolygon(russia))).toEqual([1, 2]);
  const band = polygon(box(-170, -5, 170, 5));
  const found = (crossesDateLine) => [0, 175].map((x) => Zone.from(band, { crossesDateLine }).contains(x, 0));
  expect([found(false), found(true)]).toEqual([
    [true, false],
    [false, true],
  ]);
  expect(() => index.inPolygon(Zone.from(band, { metric: 'plane' }))).toThrow(/crossesDateLine/);
  const wide = plane({ bounds: [-200, -9, 200, 9] });
  wide.set(0, 0, 0);
  expect(wide.inPolygon(band)).toHaveLength(1);
});

test.each([undefined, true, false])('a ring that was cut at the date line is whole, with %s', (crossesDateLine) => {
  const cap = polygon(box(-179.99999999999994, -90.00000000000003, 180.00000000000014, -60));
  const zone = Zone.from(cap, { crossesDateLine });
  expect(
    [
      [0, -70],
      [180, -70],
      [33, -90],
      [0, -59],
    ].map((place) => zone.contains(...place)),
  ).toEqual([true, true, true, false]);
});

test('a ring round the globe holds the nearer pole, and two of them hold the band between', () => {
  const round = (y) => [
    [-120, y],
    [0, y],
    [120, y],
  ];
  const held = (...rings) => {
    const zone = Zone.from(polygon(...rings), { crossesDateLine: true });
    return [-90, -80, 0, 80, 90].filter((y) => zone.contains(180, y) && zone.contains(7, y));
  };
  expect([held(round(70)), held(round(70).reverse()), held(round(-70)), held(round(-9), round(20))]).toEqual([
    [80, 90],
    [80, 90],
    [-90, -80],
    [0],
  ]);
});

test('a collection is the union of its polygons, and a zone in a wide plane does not wrap', () => {
  const features = [
    polygon(box(0, 0, 2, 2)),
    null,
    { type: 'GeometryCollection', geometries: [polygon(box(1, 1, 300, 3))] },
  ];
  const collection = {
    type: 'FeatureCollection',
    features: features.map((geometry) => ({ type: 'Feature', geometry })),
  };
  const zone = Zone.from(collection, { metric: 'plane' });
  expect([0.5, 1.5, 2.5, 3.5].map((at) => zone.contains(at, at))).toEqual([true, true, true, false]);
  expect([
    zone.contains(-100, 2),
    Zone.from(collection).contains(-100, 2),
    Zone.from(collection).contains(400, 2),
  ]).toEqual([false, true, false]);
  expect(() => zone.contains('1', 1)).toThrow(RangeError);
  expect(() => Zone.from(collection, { crossesDateline: true })).toThrow(/not an option/);
  collection.features.push(collection);
  expect(() => Zone.from(collection)).toThrow(/nested at most/);
});

test('a search for the nearest in a small, far zone looks at little else', () => {
  const index = plane({ bounds: [0, 0, 200, 200], capacity: 40_000 });
  for (let id = 0; id < 40_000; id++) index.set(id, id % 200, Math.floor(id / 200));
  const zone = Zone.from(polygon(box(190, 190, 193, 193)));
  const holds = vi.spyOn(zone, 'holds');
  expect(idsOf(index.nearest(5, 5, 3, { polygon: zone }))).toEqual([38_190, 38_191, 38_390]);
  expect(holds.mock.calls.length).toBeLessThan(100);
  expect(index.nearest(5, 5, 3, { polygon: zone, maxDistance: 100 })).toEqual([]);
});

test('a polygon of the greatest size works, even if every edge spans its height', () => {
  const index = plane();
  const teeth = MAX_POSITIONS - 3;
  const comb = Array.from({ length: teeth }, (_, i) => [i / 2 ** 17, i % 2 === 0 ? 1 : 9]);
  index.set(0, 1001 / 2 ** 17, 5);
  index.set(1, 1002 / 2 ** 17, 5);
  expect(idsOf(index.inPolygon(polygon([...comb, [8, 0], [0, 0]])))).toEqual([0]);
  expect(() => index.inPolygon(polygon([...comb, [8, 0], [4, 0], [0, 0]]))).toThrow(/at most 1000000 positions/);
});

test.each([
  [undefined, /must be a GeoJSON Polygon or MultiPolygon, or a Feature or collection of those, and is undefined/],
  [box(0, 0, 1, 1), /and is a list/],
  [
    { type: 'FeatureCollection', features: [{ type: 'Feature', geometry: { type: 'Point', coordinates: [0, 0] } }] },
    /features\[0\]\.geometry must be .* has the type "Point"/,
  ],
  [polygon(box(179, -18, -179, -16)), /edge from \(179, -18\) to \(-179, -18\).* crossesDateLine/],
  [{ type: 'Feature', geometry: null }, /and is null/],
  [{ type: 'Polygon' }, /coordinates must be a list of rings/],
  [{ type: 'Polygon', coordinates: closed(box(0, 0, 1, 1)) }, /coordinates\[0\] must be a ring of at least 4/],
  [{ type: 'Polygon', coordinates: [box(0, 0, 1, 1)] }, /coordinates\[0\] is not closed/],
  [{ ...polygon(box(0, 0, 1, 1)), type: 'MultiPolygon' }, /coordinates\[0\]\[0\] must be a ring/],
  [polygon(box(0, 0, 1, 1), box(0, 0, '1', 1)), /coordinates\[1\]\[1\] must be two finite numbers, and has "1" and 0/],
  [polygon([[0, 0], null, [1, 1]]), /coordinates\[0\]\[1\] must be two finite/],
  [polygon(box(37, -122, 38, -121)), /latitude -122. A position is \[longitude, latitude\]/],
  [polygon(box(0, 0, 721, 1)), /may span 720 degrees/],
])('%j is refused', (given, message) => {
  const index = globe({ tags: true });
  index.set(0, 0, 0);
  expect(() => index.inPolygon(given)).toThrow(message);
  if (given) expect(() => index.claimNearest(0, 0, 0, 1, { polygon: given })).toThrow(message);
  expect(index.tagOf(0)).toBe(0);
});
