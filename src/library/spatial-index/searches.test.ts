/** Every update and every query of SpatialIndex, against a plain map. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SpatialIndex, Zone } from '../../index.ts';
import { audit, byId, idsOf } from '../../testing/indexes.ts';
import { Random } from '../../workloads/random.ts';

const TAGS = [0, 1, 2, 3, 0x80000001, 0xffffffff];

/** By the angle between two vectors, which shares nothing with the haversine. */
function metres([x1, y1], [x2, y2]) {
  const vector = (x, y) => {
    const [lon, lat] = [x, y].map((degrees) => (degrees * Math.PI) / 180);
    return [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
  };
  const [a, b] = [vector(x1, y1), vector(x2, y2)];
  const length = (sign) => Math.hypot(...a.map((each, i) => each + sign * b[i]));
  return 2 * 6_371_008.8 * Math.atan2(length(-1), length(1));
}

function randomMatch({ tags }, random) {
  if (!tags || random.below(3) === 0) return {};
  const [tag, mask] = [random.pick(TAGS), random.pick([undefined, 0, 1, ~2, 0x80000003])];
  return { tag: (tag & (mask ?? -1)) >>> 0, mask };
}

const matches = (own, { tag, mask = -1 }) => tag === undefined || (own & mask) >>> 0 === tag;

/** The model has an x, a y and a tag for each id. */
function checkUpdate(index, model, id, place, random) {
  const old = model.get(id);
  const method = random.pick(['set', 'set', 'add', 'move', ...(index.tags ? ['compareAndSetTag'] : [])]);
  const tag = index.tags ? random.pick([undefined, ...TAGS]) : undefined;
  if (method === 'compareAndSetTag') {
    const expected = random.pick(TAGS);
    expect(index.compareAndSetTag(id, expected, tag ?? 0)).toBe(old?.[2] === expected);
    if (old?.[2] === expected) old[2] = tag ?? 0;
    return;
  }
  const allowed = { add: !old, move: Boolean(old) }[method];
  expect(index[method](id, ...place, tag)).toBe(allowed);
  if (allowed !== false) model.set(id, [...place, tag ?? old?.[2] ?? 0]);
}

const SPACES = [
  ['the globe', { metric: 'geo' }, [-180, -90, 180, 90]],
  ...[
    [0, 0, 11.3, 11.3],
    [-1e300, -1e300, 1e300, 1e300],
    [0, 0, 1e-310, 1e-300],
    [-1e12, -1e12, 1e12, 1e12],
    [1e15, 5, 1e15 + 4, 5],
  ].map((bounds) => [`[${bounds}]`, { bounds }, bounds]),
];

describe.each(SPACES)('on %s', (_, space, [minX, minY, maxX, maxY]) => {
  const geo = space.metric === 'geo';
  const away = geo ? metres : ([x1, y1], [x2, y2]) => Math.hypot(x1 - x2, y1 - y2);
  // The haversine is less exact at the far side of the globe.
  const slack = (distance) => (geo ? (distance > 2e7 ? 0.5 : 1e-5) : 1e-12 * distance + 1e-323);
  // Edges, which are the poles and the date line, their neighbourhoods, and anywhere.
  const along = (min, max) => {
    const at = (share) => Math.min(max, Math.max(min, min * (1 - share) + max * share));
    return fc.oneof(
      fc.double({ min, max, noNaN: true }),
      fc.constantFrom(0, 1, 0.5, 1e-12, 1e-3, 1 - 1e-12, 1 - 1e-3).map(at),
      fc.nat(1000).map((thousandths) => at(thousandths / 1000)),
    );
  };
  const place = fc.tuple(along(minX, maxX), along(minY, maxY));

  function checkQueries(index, model, from, to, random) {
    const filter = random.pick([undefined, (id) => id % 3 === 0, (id) => id === 7, (_, x, y) => x < y]);
    const match = randomMatch(index, random);
    const options = { ...match, filter, consistency: random.pick([undefined, 'strict', 'weak']) };
    const counted = [...model].filter(([id, [x, y, tag]]) => matches(tag, match) && (filter?.(id, x, y) ?? true));
    const [x0, x1] = geo ? [from[0], to[0]] : [from[0], to[0]].sort((a, b) => a - b);
    const [y0, y1] = [from[1], to[1]].sort((a, b) => a - b);
    const spans = (x) => (x0 <= x1 ? x >= x0 && x <= x1 : x >= x0 || x <= x1);
    const isSamePlace = (x, y) => geo && (Math.abs(y) === 90 || (Math.abs(x) === 180 && spans(-x)));
    const inBox = ([, [x, y]]) => y >= y0 && y <= y1 && (spans(x) || isSamePlace(x, y));
    const boxed = counted.filter(inBox).map(([id, [x, y, tag]]) => (index.tags ? { id, x, y, tag } : { id, x, y }));
    expect(byId(index.range(x0, y0, x1, y1, options))).toStrictEqual(byId(boxed));
    expect(index.count(x0, y0, x1, y1, options)).toBe(boxed.length);

    const ring = [
      [x0, y0],
      [x1, y0],
      [x1, y1],
      [x0, y1],
      [x0, y0],
    ];
    const zone = () => Zone.from({ type: 'Polygon', coordinates: [ring] }, { crossesDateLine: false });
    if (x0 <= x1) expect(idsOf(index.inPolygon(zone(), options))).toEqual(idsOf(boxed));

    const all = index.nearest(...from, Number.POSITIVE_INFINITY, options);
    expect(idsOf(all)).toEqual(idsOf(counted.map(([id]) => ({ id }))));
    const distances = all.map(({ distance }) => distance);
    expect(all).toEqual(all.toSorted((a, b) => a.distance - b.distance || a.id - b.id));
    const wrong = all.filter(
      ({ id, distance }) => !(Math.abs(distance - away(from, model.get(id))) <= slack(distance)),
    );
    expect(wrong).toEqual([]);

    // An object is within exactly the distance that it reports.
    const radius = random.pick([0, ...distances]);
    const near = all.filter(({ distance }) => distance <= radius);
    expect(idsOf(index.within(...from, radius, options))).toEqual(idsOf(near));
    const k = random.pick([1, 2, 5, 40]);
    const first = (items) => items.slice(0, k).map(({ id }) => id);
    expect(first(index.nearest(...from, k, options))).toEqual(first(all));
    expect(first(index.nearest(...from, k, { ...options, maxDistance: radius }))).toEqual(first(near));
    const out = new (random.pick([Int32Array, Uint32Array]))(200);
    const written = (count) => [...out.slice(0, count).sort()];
    expect(written(index.rangeInto(x0, y0, x1, y1, out, options))).toEqual(idsOf(boxed));
    expect(written(index.withinInto(...from, radius, out, options))).toEqual(idsOf(near));
    const count = index.nearestInto(...from, k, out, { ...options, maxDistance: radius });
    expect([...out.slice(0, count)]).toEqual(first(near));

    if (match.tag === undefined) return;
    const next = (random.pick(TAGS) & (match.mask ?? -1)) >>> 0;
    const claimed = index.claimNearest(...from, match.tag, next, { mask: match.mask, filter, maxDistance: radius });
    const tag = near[0] && ((model.get(near[0].id)[2] & ~(match.mask ?? -1)) | next) >>> 0;
    expect(claimed).toEqual(near[0] && { ...near[0], tag });
    if (claimed) model.get(claimed.id)[2] = tag;
  }

  test.each(['wasm', 'js'])('%s agrees with a scan', (engine) => {
    const agrees = (places, seed) => {
      const created = SpatialIndex.create({ ...space, capacity: 200, maxHandles: 2, tags: seed % 3 !== 0 });
      const index = engine === 'js' ? SpatialIndex.attach(created.buffer) : created;
      const random = new Random(seed);
      const model = new Map();
      for (let round = 0; round < 900; round++) {
        const [id, to] = [random.below(200), random.pick(places)];
        // It fills, and then thins out.
        if (random.below(1200) < round) {
          const match = randomMatch(index, random);
          expect(index.delete(id, match)).toBe(matches(model.get(id)?.[2], match) && model.delete(id));
        } else checkUpdate(index, model, id, to, random);
        if (round % 30 !== 0) continue;
        const own = model.get(id);
        expect([index.has(id), index.positionOf(id), index.size]).toEqual([Boolean(own), own?.slice(0, 2), model.size]);
        if (index.tags) expect(index.tagOf(id)).toBe(own?.[2]);
        checkQueries(index, model, random.pick(places), to, random);
        audit(index);
      }
    };
    fc.assert(fc.property(fc.array(place, { minLength: 1, maxLength: 90, size: 'max' }), fc.integer(), agrees), {
      seed: 1,
      numRuns: 12,
    });
  });
});
