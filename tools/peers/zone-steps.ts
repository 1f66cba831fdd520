/** The work on which a `Zone` is timed. It is Russia, with about 36,000 vertices, as the package world-atlas has it. */
import { createRequire } from 'node:module';
import type { Polygon } from '../../src/index.ts';
import { Random } from '../../src/workloads/random.ts';
import { PAPER_PROTOCOL } from '../../src/workloads/spec.ts';
import { library } from './contenders.ts';
import type { Steps } from './step.ts';

const { seed } = PAPER_PROTOCOL;
const require = createRequire(import.meta.url);
/** d3-geo looks at every edge, so it gets only the first few points. The checksums come from those. */
const COMPARED = 50;

function russia(): Polygon {
  const atlas = require('world-atlas/countries-10m.json');
  const { features } = require('topojson-client').feature(atlas, atlas.objects.countries);
  return features.find(({ properties }: { properties: { name: string } }) => properties.name === 'Russia');
}

export async function containsSteps(name: string): Promise<Steps> {
  const country = russia();
  const zone = library.Zone.from(country, { crossesDateLine: true });
  const peer = 'd3-geo';
  const { geoContains } = await import(peer);
  const count = name === peer ? COMPARED : 200_000;
  const corners: number[][] = (
    country as unknown as { geometry: { coordinates: number[][][][] } }
  ).geometry.coordinates.flat(2);
  const step = (place: (random: Random) => number[]): Steps[string] => {
    const own = new Random(seed, 1);
    const places = Float64Array.from(Array.from({ length: count }, () => place(own)).flat());
    const run = (): number => {
      let sum = 0;
      for (let i = 0; i < count; i++) {
        const [x, y] = [places[2 * i], places[2 * i + 1]];
        if ((name === peer ? geoContains(country, [x, y]) : zone.contains(x, y)) && i < COMPARED) sum += i + 1;
      }
      return sum;
    };
    return [count, run];
  };
  return {
    'anywhere in its bounds': step((own) => [20 + 160 * own.fraction(), 41 + 41 * own.fraction()]),
    'within 0.1° of its border': step((own) => own.pick(corners).map((value) => value + 0.2 * own.fraction() - 0.1)),
  };
}

/** 200,000 objects round Moscow. The zone holds them all, so the answers are the same without it. */
export function nearestInZoneSteps(name: string): Steps {
  const [objects, queries, random] = [200_000, 20_000, new Random(seed)];
  const index = library.SpatialIndex.create({ metric: 'geo', capacity: objects });
  for (let id = 0; id < objects; id++) index.set(id, 37 + random.fraction(), 55 + random.fraction());
  const options = name === 'no zone' ? {} : { polygon: library.Zone.from(russia(), { crossesDateLine: true }) };
  const run = (): number => {
    let sum = 0;
    for (let i = 0; i < queries; i++)
      sum += index.nearest(37 + random.fraction(), 55 + random.fraction(), 1, options)[0].id;
    return sum;
  };
  return { nearest: [queries, run] };
}
