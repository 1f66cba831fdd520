/** 100,000 vehicles in a city, with nine moves to each search for the nearest: in SpatialIndex, and in Redis. */
import { createClient } from '@redis/client';
import { Random } from '../../src/workloads/random.ts';
import { PAPER_PROTOCOL } from '../../src/workloads/spec.ts';
import { library } from './contenders.ts';
import { HOST } from './redis.ts';
import type { Steps } from './step.ts';

const VEHICLES = 100_000;
const CALLS = 200_000;
export const PIPELINE = 100;
/** Redis needs a radius, and is faster with a small one. This holds about nine vehicles, and nearly always one. */
export const RADIUS = 150;
/** Redis's sphere is a little larger than ours. */
export const OUR_RADIUS = (RADIUS * 6_371_008.8) / 6_372_797.560856;

/**
 * Redis rounds a position to the centre of one of 2^26 by 2^26 cells. Vehicles keep to those, so the answers must
 * agree.
 */
const CELLS = 2 ** 26;
const MAX_LATITUDE = 85.05112878;
const longitudeOf = (column: number): number => ((column + 0.5) / CELLS) * 360 - 180;
const latitudeOf = (row: number): number => ((row + 0.5) / CELLS) * 2 * MAX_LATITUDE - MAX_LATITUDE;
/** In cells: a city of 27 km each way at 52 degrees north, and moves of up to about 30 m. */
const CITY = { column: 36_015_000, row: 54_220_000, columns: 75_000, rows: 96_000, step: 100 };

export class Traffic {
  x = 0.5;
  y = 0.5;
  private readonly random = new Random(PAPER_PROTOCOL.seed);
  private readonly cells: Int32Array;

  constructor(private readonly vehicles: number) {
    this.cells = Int32Array.from({ length: 2 * vehicles }, (_, at) =>
      at % 2 === 0 ? CITY.column + this.random.below(CITY.columns) : CITY.row + this.random.below(CITY.rows),
    );
  }

  /** Here and below, the position is left in `x` and `y`. */
  move(id = this.random.below(this.vehicles)): number {
    const { cells, random } = this;
    cells[2 * id] += random.below(2 * CITY.step + 1) - CITY.step;
    cells[2 * id + 1] += random.below(2 * CITY.step + 1) - CITY.step;
    this.x = longitudeOf(cells[2 * id]);
    this.y = latitudeOf(cells[2 * id + 1]);
    return id;
  }

  /** Two vehicles can share a cell, so answers are compared by where the vehicles are after each hundred calls. */
  checksum(ids: readonly (number | string | undefined)[]): number {
    return ids.reduce((sum: number, id) => sum + (id === undefined ? 0 : this.cells[2 * Number(id)]), 0);
  }

  findCaller(): void {
    this.x = longitudeOf(CITY.column + CITY.columns * this.random.fraction());
    this.y = latitudeOf(CITY.row + CITY.rows * this.random.fraction());
  }
}

function inIndex(traffic: Traffic): () => number {
  const index = library.SpatialIndex.create({ metric: 'geo', capacity: VEHICLES });
  for (let id = 0; id < VEHICLES; id++) index.set(traffic.move(id), traffic.x, traffic.y);
  return () => {
    let sum = 0;
    for (let call = 0; call < CALLS; call += PIPELINE) {
      const found: number[] = [];
      while (found.length < PIPELINE / 10) {
        for (let i = 0; i < 9; i++) index.set(traffic.move(), traffic.x, traffic.y);
        traffic.findCaller();
        found.push(index.nearest(traffic.x, traffic.y, 1, { maxDistance: OUR_RADIUS })[0]?.id);
      }
      sum += traffic.checksum(found);
    }
    return sum;
  };
}

async function inRedis(traffic: Traffic, port: number): Promise<() => Promise<number>> {
  // A timer for each command would slow the client down.
  const client = await createClient({ socket: { host: HOST, port }, commandOptions: { timeout: undefined } }).connect();
  // The client writes the commands of one turn of the event loop together.
  const report = (id: number): Promise<unknown> =>
    client.sendCommand(['GEOADD', 'fleet', `${traffic.x}`, `${traffic.y}`, `${id}`]);
  const nearest = ['BYRADIUS', `${RADIUS}`, 'm', 'ASC', 'COUNT', '1'];
  await Promise.all(Array.from({ length: VEHICLES }, (_, id) => report(traffic.move(id))));
  return async () => {
    let sum = 0;
    for (let call = 0; call < CALLS; call += PIPELINE) {
      const searches: Promise<string[]>[] = [];
      while (searches.length < PIPELINE / 10) {
        for (let i = 0; i < 9; i++) report(traffic.move());
        traffic.findCaller();
        searches.push(
          client.sendCommand(['GEOSEARCH', 'fleet', 'FROMLONLAT', `${traffic.x}`, `${traffic.y}`, ...nearest]),
        );
      }
      sum += traffic.checksum((await Promise.all(searches)).map(([id]) => id));
    }
    return sum;
  };
}

export async function fleetSteps(name: string, port: number): Promise<Steps> {
  const traffic = new Traffic(VEHICLES);
  return { 'for each call': [CALLS, name === 'Redis' ? await inRedis(traffic, port) : inIndex(traffic)] };
}
