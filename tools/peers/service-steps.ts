/** The work of a fleet service: vehicles with UUIDs and four fields, expiry, and a map. */
import { createClient } from '@redis/client';
import { Random } from '../../src/workloads/random.ts';
import { PAPER_PROTOCOL } from '../../src/workloads/spec.ts';
import { library } from './contenders.ts';
import { OUR_RADIUS, PIPELINE, RADIUS, Traffic } from './fleet-steps.ts';
import { HOST } from './redis.ts';
import type { Steps } from './step.ts';

const VEHICLES = 200_000;
const CALLS = 100_000;
const FIELDS = { busy: 1, seats: 3, battery: 7, seen: 32 };

/** They are parsed, as those of a real service are, so that each is one flat string. */
function uuids(count: number): string[] {
  const random = new Random(PAPER_PROTOCOL.seed, 1);
  const digit = (): string => random.below(16).toString(16);
  return JSON.parse(
    JSON.stringify(Array.from({ length: count }, () => 'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, digit))),
  );
}

/** A report says that its vehicle is free. Both sides book the nearest vehicle, so their answers must agree. */
function inIndex(traffic: Traffic, names: readonly string[], numbers: ReadonlyMap<string, number>): () => number {
  const index = library.SpatialIndex.create({ metric: 'geo', ids: 'string', fields: FIELDS });
  const report = (id: number, seen: number): void =>
    index.set(names[id], traffic.x, traffic.y, { busy: 0, seats: 4, battery: id % 101, seen });
  for (let id = 0; id < VEHICLES; id++) report(traffic.move(id), 0);
  return () => {
    let sum = 0;
    for (let call = 0; call < CALLS; call += PIPELINE) {
      const booked: (string | undefined)[] = [];
      while (booked.length < PIPELINE / 10) {
        for (let i = 0; i < 9; i++) report(traffic.move(), call);
        traffic.findCaller();
        booked.push(
          index.claimNearest(traffic.x, traffic.y, { seats: { min: 2 } }, { busy: 1 }, { maxDistance: OUR_RADIUS })?.id,
        );
      }
      sum += traffic.checksum(booked.map((name) => numbers.get(name as string)));
    }
    return sum;
  };
}

/** Redis is spared the condition, and its booking is not atomic. Either would take a script. */
async function inRedis(
  traffic: Traffic,
  names: readonly string[],
  numbers: ReadonlyMap<string, number>,
  port: number,
): Promise<() => Promise<number>> {
  const client = await createClient({ socket: { host: HOST, port }, commandOptions: { timeout: undefined } }).connect();
  const report = (id: number, seen: number): Promise<unknown> => {
    client.sendCommand(['GEOADD', 'service', `${traffic.x}`, `${traffic.y}`, names[id]]);
    return client.sendCommand([
      'HSET',
      names[id],
      'busy',
      '0',
      'seats',
      '4',
      'battery',
      `${id % 101}`,
      'seen',
      `${seen}`,
    ]);
  };
  const nearest = ['BYRADIUS', `${RADIUS}`, 'm', 'ASC', 'COUNT', '1'];
  await Promise.all(names.map((_, id) => report(traffic.move(id), 0)));
  return async () => {
    let sum = 0;
    for (let call = 0; call < CALLS; call += PIPELINE) {
      const searches: Promise<string[]>[] = [];
      while (searches.length < PIPELINE / 10) {
        for (let i = 0; i < 9; i++) report(traffic.move(), call);
        traffic.findCaller();
        searches.push(
          client.sendCommand(['GEOSEARCH', 'service', 'FROMLONLAT', `${traffic.x}`, `${traffic.y}`, ...nearest]),
        );
      }
      const booked = (await Promise.all(searches)).map(([name]) => name);
      for (const name of booked) if (name) client.sendCommand(['HSET', name, 'busy', '1']);
      sum += traffic.checksum(booked.map((name) => numbers.get(name)));
    }
    await client.ping();
    return sum;
  };
}

const numbered = (names: readonly string[]): Map<string, number> => new Map(names.map((name, id) => [name, id]));

export async function serviceSteps(name: string, port: number): Promise<Steps> {
  const [traffic, names] = [new Traffic(VEHICLES), uuids(VEHICLES)];
  const run =
    name === 'Redis' ? await inRedis(traffic, names, numbered(names), port) : inIndex(traffic, names, numbered(names));
  return { 'for each call': [CALLS, run] };
}

/** The same strings come again and again, which favours the Map, since a string keeps its hash. */
export function uuidSteps(name: string): Steps {
  const [traffic, names] = [new Traffic(VEHICLES), uuids(VEHICLES)];
  const numbers = numbered(names);
  const byName = library.SpatialIndex.create({ metric: 'geo', ids: 'string' });
  const byNumber = library.SpatialIndex.create({ metric: 'geo', capacity: VEHICLES });
  const set =
    name === 'SpatialIndex'
      ? (id: string): void => byName.set(id, traffic.x, traffic.y)
      : (id: string): void => byNumber.set(numbers.get(id) as number, traffic.x, traffic.y);
  for (let id = 0; id < VEHICLES; id++) set(names[traffic.move(id)]);
  const run = (): number => {
    for (let i = 0; i < CALLS; i++) set(names[traffic.move()]);
    return (name === 'SpatialIndex' ? byName : byNumber).count(13, 52, 13.4, 53);
  };
  return { set: [CALLS, run] };
}

/** Among a million objects. Each round expires another hundredth. */
export function sweepSteps(): Steps {
  const [side, count, random] = [1000, 1e6, new Random(PAPER_PROTOCOL.seed)];
  const index = library.SpatialIndex.create({ bounds: [0, 0, side, side], fields: FIELDS });
  const ids = Array.from({ length: count }, (_, id) => id);
  const places = Float64Array.from({ length: 2 * count }, () => side * random.fraction());
  index.setMany(
    ids,
    places,
    ids.map((id) => ({ seen: id % 100 })),
  );
  let time = 0;
  return {
    'deleteWhere of 1%': [1, () => index.deleteWhere({ seen: { max: time++ } }).length],
    'a grid of 16 by 16': [1, () => index.grid(0, 0, side, side, 16, 16).counts[0]],
    'a range of all, with a limit of 500': [1, () => index.range(0, 0, side, side, { limit: 500 }).length],
  };
}
