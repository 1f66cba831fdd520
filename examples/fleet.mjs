/**
 * A dispatcher for 50,000 vehicles, on a pool of workers that all change one index. Workers take in reports from the road,
 * give callers the nearest free vehicle in their zone, and remove vehicles that have gone silent. Any worker may get any of
 * that work. All that is known of a vehicle is in the index, so there is no lock here, and no atomic.
 *
 *   node examples/fleet.mjs [seconds]
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { SpatialIndex } from 'quadboost';

const VEHICLES = 50_000;
/** The radios of the last so many fail after they have signed on. */
const BROKEN = 500;

// A vehicle's tag. QUIET is a bit of its own, so a free vehicle that has not reported since the last sweep can still be booked.
const FREE = 0;
const BUSY = 1;
const QUIET = 2;

const triangle = (...corners) => ({ type: 'Polygon', coordinates: [[...corners, corners[0]]] });
/** The city lies from 13.2 to 13.6 degrees east, and from 52.4 to 52.6 north. A diagonal parts its two zones. */
const ZONES = [triangle([13.2, 52.4], [13.6, 52.4], [13.6, 52.6]), triangle([13.2, 52.4], [13.6, 52.6], [13.2, 52.6])];
const anywhere = () => [13.2 + 0.4 * Math.random(), 52.4 + 0.2 * Math.random()];

// Each worker attaches once.
const fleet = Piscina.isWorkerThread && SpatialIndex.attach(Piscina.workerData);

/** Stands in for one report from each vehicle of a group. Unlike `set`, `move` never brings back one that has been removed. */
export function report([first, end]) {
  for (let id = first; id < end; id++) {
    fleet.compareAndSetTag(id, QUIET, FREE);
    fleet.move(id, ...anywhere());
  }
  return end - first;
}

/** Books the nearest free vehicle within 5 km, and within the zone. No other caller can get it. */
export function dispatch({ place, zone }) {
  return fleet.claimNearest(...place, FREE, BUSY, { mask: BUSY, polygon: ZONES[zone], maxDistance: 5000 });
}

/** A trip has ended. */
export function dropOff(id) {
  fleet.move(id, ...anywhere(), FREE);
}

/**
 * Removes the free vehicles that have not reported since the last sweep, and marks the others for the next. One that reports or
 * is booked in the meantime has another tag, so it stays.
 */
export function sweep() {
  const withTag = (tag) => fleet.range(...fleet.bounds, { tag, consistency: 'weak' });
  const removed = withTag(QUIET).filter(({ id }) => fleet.delete(id, { tag: QUIET }));
  for (const { id } of withTag(FREE)) fleet.compareAndSetTag(id, FREE, QUIET);
  return removed.length;
}

/** Stands in for the world outside: the radios, the callers and a clock. */
async function main(seconds = 3) {
  if (!(seconds > 0)) {
    console.error('usage: node examples/fleet.mjs [seconds]');
    process.exit(2);
  }
  const index = SpatialIndex.create({ metric: 'geo', capacity: VEHICLES, tags: true });
  const ids = [...Array(VEHICLES).keys()];
  index.setMany(ids, ids.flatMap(anywhere));

  const pool = new Piscina({ filename: import.meta.url, workerData: index.shared, minThreads: 4, maxThreads: 4 });
  const run = (name, task) => pool.run(task, { name });
  const total = { reports: 0, removed: 0, calls: 0, trips: 0, metres: 0, twice: 0 };
  const onTrip = new Set();

  async function takeCall() {
    const place = anywhere();
    const zone = place[1] - 52.4 < (place[0] - 13.2) / 2 ? 0 : 1;
    const vehicle = await run('dispatch', { place, zone });
    total.calls++;
    if (!vehicle) return;
    total.trips++;
    total.metres += vehicle.distance;
    if (onTrip.has(vehicle.id)) total.twice++;
    onTrip.add(vehicle.id);
    await sleep(5);
    onTrip.delete(vehicle.id);
    await run('dropOff', vehicle.id);
  }

  // Every radio that works reports between two sweeps.
  let open = true;
  async function keepUp() {
    const working = VEHICLES - BROKEN;
    const until = Date.now() + 1000 * seconds;
    for (let sweeps = 0; sweeps < 3 || Date.now() < until; sweeps++) {
      const counts = await Promise.all([run('report', [0, working / 2]), run('report', [working / 2, working])]);
      total.reports += counts[0] + counts[1];
      total.removed += await run('sweep');
    }
    open = false;
  }
  const caller = async () => {
    while (open) await takeCall();
  };
  await Promise.all([keepUp(), ...Array.from({ length: 20 }, caller)]);
  await pool.destroy();

  const spell = (value) => Math.round(value).toLocaleString('en-US');
  const lost = ids.filter((id) => id < VEHICLES - BROKEN && !index.has(id));
  console.log(`${spell(total.reports)} reports came in.`);
  console.log(
    `${spell(total.trips)} of ${spell(total.calls)} callers got a vehicle, ${spell(total.metres / total.trips)} m away on average. Booked twice: ${total.twice}.`,
  );
  console.log(`${spell(total.removed)} silent vehicles were removed. Removed though they report: ${lost.length}.`);
  console.log(`The zones have ${ZONES.map((zone) => spell(index.inPolygon(zone).length)).join(' and ')} vehicles.`);
}

if (!Piscina.isWorkerThread) await main(...process.argv.slice(2).map(Number));
