/**
 * A service for 50,000 vehicles, on a pool of workers that all change one index. Workers take in reports from the road,
 * book the nearest fit vehicle for a caller, tell when a vehicle enters or leaves the centre, and remove those that
 * have gone silent. Any worker may get any of that work. All that is known of a vehicle is in the index, so there is no
 * table beside it, and no lock. Half way through, the service stops, and starts again from saved bytes.
 *
 *   node examples/fleet.mjs [seconds]
 */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { SpatialIndex, Zone } from 'quadboost';

/** The city lies from 13.2 to 13.6 degrees east, and from 52.4 to 52.6 north. */
const CENTRE = Zone.from({
  type: 'Polygon',
  coordinates: [
    [
      [13.3, 52.45],
      [13.5, 52.45],
      [13.4, 52.55],
      [13.3, 52.45],
    ],
  ],
});
const anywhere = () => [13.2 + 0.4 * Math.random(), 52.4 + 0.2 * Math.random()];

// The service. Each worker attaches once, and the pool calls the functions that are exported.
const fleet = Piscina.isWorkerThread && SpatialIndex.attach(Piscina.workerData);

const isInCentre = (vehicle) => Number(vehicle !== undefined && CENTRE.contains(vehicle.x, vehicle.y));

/**
 * A report writes only its own fields, so it never undoes a booking. Returns 1 for each entry to the centre, and -1 for
 * each exit.
 */
export function report(reports) {
  return reports.map(({ id, x, y, ...values }) => isInCentre({ x, y }) - isInCentre(fleet.exchange(id, x, y, values)));
}

/** Books the nearest free vehicle within 5 km that has the seats and the charge. No other caller can get it. */
export function book({ place, seats }) {
  const fit = { busy: 0, seats: { min: seats }, battery: { min: 20 } };
  return fleet.claimNearest(...place, fit, { busy: 1 }, { maxDistance: 5000 });
}

export function endTrip(id) {
  return fleet.compareAndSet(id, { busy: 1 }, { busy: 0 });
}

/** Removes the free vehicles that have not reported since a time. One that reports or is booked meanwhile stays. */
export function expire(time) {
  return fleet.deleteWhere({ busy: 0, seen: { max: time } }).map((vehicle) => -isInCentre(vehicle));
}

// The rest stands in for the world outside: the radios, the callers and a clock.
const VEHICLES = 50_000;
/** This many radios fail after their first report. */
const BROKEN = 500;

async function serve(index, world, seconds) {
  const pool = new Piscina({ filename: import.meta.url, workerData: index.shared, minThreads: 4, maxThreads: 4 });
  const run = (name, task) => pool.run(task, { name });
  const countEvents = (events) => {
    world.entries += events.filter((event) => event > 0).length;
    world.exits += events.filter((event) => event < 0).length;
  };

  async function reportAndExpire() {
    const seen = ++world.time;
    const reports = world.ids.slice(seen === 1 ? 0 : BROKEN).map((id) => {
      const [x, y] = anywhere();
      return {
        id,
        x,
        y,
        seen,
        battery: Math.floor(101 * Math.random()),
        ...(seen === 1 && { seats: 2 + (id.charCodeAt(0) % 5) }),
      };
    });
    const halves = [reports.slice(0, VEHICLES / 2), reports.slice(VEHICLES / 2)];
    for (const events of await Promise.all(halves.map((half) => run('report', half)))) countEvents(events);
    world.reports += reports.length;
    const removed = await run('expire', seen - 2);
    world.removed += removed.length;
    countEvents(removed);
  }

  async function takeCall() {
    const vehicle = await run('book', { place: anywhere(), seats: 1 + Math.floor(4 * Math.random()) });
    world.calls++;
    if (!vehicle) return;
    world.trips++;
    await sleep(5);
    // A trip that cannot be ended has been ended by another caller, who must have had the same vehicle.
    if (!(await run('endTrip', vehicle.id))) world.twice++;
  }

  await reportAndExpire();
  let isOpen = true;
  const callers = Array.from({ length: 20 }, async () => {
    while (isOpen) await takeCall();
  });
  for (const until = Date.now() + 1000 * seconds; isOpen; isOpen = Date.now() < until) await reportAndExpire();
  await Promise.all(callers);
  await reportAndExpire();
  await pool.destroy();
}

async function main(seconds = 3) {
  if (!(seconds > 0)) {
    console.error('usage: node examples/fleet.mjs [seconds]');
    process.exit(2);
  }
  const ids = Array.from({ length: VEHICLES }, () => randomUUID());
  const world = { ids, time: 0, reports: 0, calls: 0, trips: 0, twice: 0, removed: 0, entries: 0, exits: 0 };
  const first = SpatialIndex.create({
    metric: 'geo',
    ids: 'string',
    fields: { busy: 1, seats: 3, battery: 7, seen: 32 },
  });
  await serve(first, world, seconds / 2);
  const bytes = first.save();
  const index = SpatialIndex.from(bytes);
  await serve(index, world, seconds / 2);

  const spell = (value) => value.toLocaleString('en-US');
  const lost = ids.slice(BROKEN).filter((id) => !index.has(id));
  const inCentre = index.inPolygon(CENTRE).length;
  console.log(`${spell(world.reports)} reports came in. The service started again from ${spell(bytes.length)} bytes.`);
  console.log(`${spell(world.trips)} of ${spell(world.calls)} callers got a vehicle. Booked twice: ${world.twice}.`);
  console.log(`${spell(world.removed)} silent vehicles were removed. Removed though they report: ${lost.length}.`);
  console.log(
    `The centre had ${spell(world.entries)} entries and ${spell(world.exits)} exits, and has ${spell(inCentre)} vehicles. Unaccounted for: ${world.entries - world.exits - inCentre}.`,
  );
}

if (!Piscina.isWorkerThread) await main(...process.argv.slice(2).map(Number));
