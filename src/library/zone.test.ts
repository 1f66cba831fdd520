/** `inPolygon`, and the option `polygon`. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SpatialIndex } from '../index.ts';
import { globe, idsOf, plane } from '../testing/indexes.ts';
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
  [undefined, /must be a GeoJSON Polygon or MultiPolygon, or a Feature of one, and is undefined/],
  [box(0, 0, 1, 1), /and is a list/],
  [{ type: 'FeatureCollection', features: [] }, /has the type "FeatureCollection"/],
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
