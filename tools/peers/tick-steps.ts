/** A tick of a simulation: each of 50,000 agents moves a little, and then each asks for its neighbours. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import KDBush from 'kdbush';
import type { Shared } from '../../src/core/memory/engines.ts';
import type { SpatialIndex } from '../../src/index.ts';
import { Random } from '../../src/workloads/random.ts';
import { PAPER_PROTOCOL } from '../../src/workloads/spec.ts';
import { library } from './contenders.ts';
import type { Steps } from './step.ts';

const AGENTS = 50_000;
/** Where there are agents, they have a mean spacing of 1, so ten are in sight. */
const SIGHT = Math.sqrt(10 / Math.PI);
const STEP = 0.1;
const TICKS = 4;

/** The agents fill this many squares of equal size, which lie anywhere in a world. */
const LAYOUTS = {
  even: { clusters: 1, world: Math.sqrt(AGENTS) },
  clustered: { clusters: 50, world: 20 * Math.sqrt(AGENTS) },
};
type AgentLayout = keyof typeof LAYOUTS;

/** Half of the agents, from `first` on, with their own random numbers. */
class Flock {
  readonly ids: Int32Array;
  readonly places = new Float64Array(AGENTS);
  private readonly world: number;
  private readonly random: Random;
  private readonly seen = new Int32Array(1024);

  constructor(layout: AgentLayout, first: number) {
    const { clusters, world } = LAYOUTS[layout];
    const side = Math.sqrt(AGENTS / clusters);
    const common = new Random(PAPER_PROTOCOL.seed, AGENTS);
    const corners = Array.from({ length: 2 * clusters }, () => (world - side) * common.fraction());
    this.ids = Int32Array.from({ length: AGENTS / 2 }, (_, i) => first + i);
    this.world = world;
    this.random = new Random(PAPER_PROTOCOL.seed, first);
    for (let i = 0; i < AGENTS; i++) this.places[i] = corners[i % corners.length] + side * this.random.fraction();
  }

  step(): this {
    const { places, random, world } = this;
    for (let i = 0; i < AGENTS; i++)
      places[i] = Math.min(world, Math.max(0, places[i] + STEP * (2 * random.fraction() - 1)));
    return this;
  }

  report(index: SpatialIndex): void {
    const { ids, places } = this;
    for (let i = 0; i < ids.length; i++) index.set(ids[i], places[2 * i], places[2 * i + 1]);
  }

  /** The sum of all neighbours' ids. */
  look(index: Pick<SpatialIndex, 'withinInto'> | KDBush): number {
    const { places, seen } = this;
    let sum = 0;
    for (let i = 0; i < AGENTS; i += 2) {
      if (index instanceof KDBush) for (const id of index.within(places[i], places[i + 1], SIGHT)) sum += id;
      else for (let j = index.withinInto(places[i], places[i + 1], SIGHT, seen) - 1; j >= 0; j--) sum += seen[j];
    }
    return sum;
  }
}

/**
 * Refilled by a counting sort in each tick. Its cells are as wide as the sight, unless that takes over 16 for each
 * agent.
 */
class CountingGrid {
  private readonly side: number;
  private readonly scale: number;
  private readonly starts: Int32Array;
  private readonly cells = new Int32Array(AGENTS);
  private readonly ids = new Int32Array(AGENTS);
  private readonly places = new Float64Array(2 * AGENTS);

  constructor(world: number) {
    this.side = Math.floor(Math.min(world / SIGHT, Math.sqrt(16 * AGENTS)));
    this.scale = (this.side / world) * (1 - 1e-12);
    this.starts = new Int32Array(this.side ** 2 + 2);
  }

  refill(flocks: readonly Flock[]): void {
    const { starts, cells, side, scale } = this;
    starts.fill(0);
    for (const { ids, places } of flocks) {
      for (let i = 0; i < ids.length; i++) {
        cells[ids[i]] = ((places[2 * i + 1] * scale) | 0) * side + ((places[2 * i] * scale) | 0);
        starts[cells[ids[i]] + 2]++;
      }
    }
    for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    for (const { ids, places } of flocks) {
      for (let i = 0; i < ids.length; i++) {
        const at = starts[cells[ids[i]] + 1]++;
        this.ids[at] = ids[i];
        this.places[2 * at] = places[2 * i];
        this.places[2 * at + 1] = places[2 * i + 1];
      }
    }
  }

  withinInto(x: number, y: number, radius: number, out: Int32Array | Uint32Array): number {
    const { starts, ids, places, side, scale } = this;
    const first = Math.max(0, ((x - radius) * scale) | 0);
    const last = Math.min(side - 1, ((x + radius) * scale) | 0);
    const top = Math.min(side - 1, ((y + radius) * scale) | 0);
    let count = 0;
    for (let row = Math.max(0, ((y - radius) * scale) | 0); row <= top; row++) {
      for (let at = starts[row * side + first], end = starts[row * side + last + 1]; at < end; at++) {
        const dx = places[2 * at] - x;
        const dy = places[2 * at + 1] - y;
        out[count] = ids[at];
        count += Number(dx * dx + dy * dy <= radius * radius);
      }
    }
    return count;
  }
}

/** Where two threads meet between moving and looking. Each side's sum follows the two counters. */
function meet(words: Int32Array, own: number): void {
  const round = Atomics.add(words, own, 1) + 1;
  Atomics.notify(words, own);
  while (Atomics.load(words, 1 - own) < round) Atomics.wait(words, 1 - own, round - 1);
}

interface Partner {
  readonly shared: Shared;
  readonly layout: AgentLayout;
  readonly meeting: SharedArrayBuffer;
}

function tickTogether(index: SpatialIndex, flock: Flock, meeting: SharedArrayBuffer, own: number): number {
  const [words, sums] = [new Int32Array(meeting), new Float64Array(meeting, 8)];
  meet(words, own);
  flock.step().report(index);
  meet(words, own);
  sums[own] = flock.look(index);
  meet(words, own);
  return sums[0] + sums[1];
}

/** What the second of two workers does, until it is ended. */
export function partner({ shared, layout, meeting }: Partner): never {
  const [index, flock] = [library.SpatialIndex.attach(shared), new Flock(layout, AGENTS / 2)];
  for (;;) tickTogether(index, flock, meeting, 1);
}

async function tickOf(name: string, layout: AgentLayout): Promise<() => number> {
  const { world } = LAYOUTS[layout];
  const flocks = [new Flock(layout, 0), new Flock(layout, AGENTS / 2)];
  const lookAll = (index: Parameters<Flock['look']>[0]): number => flocks[0].look(index) + flocks[1].look(index);
  if (name === 'kdbush') {
    return () => {
      const index = new KDBush(AGENTS, 16);
      for (const { places } of flocks.map((flock) => flock.step()))
        for (let i = 0; i < AGENTS; i += 2) index.add(places[i], places[i + 1]);
      return lookAll(index.finish());
    };
  }
  if (name === 'a grid') {
    const grid = new CountingGrid(world);
    return () => {
      grid.refill(flocks.map((flock) => flock.step()));
      return lookAll(grid);
    };
  }
  const index = library.SpatialIndex.create({ bounds: [0, 0, world, world], capacity: AGENTS });
  if (name === 'SpatialIndex') {
    return () => {
      for (const flock of flocks) flock.step().report(index);
      return lookAll(index);
    };
  }
  const meeting = new SharedArrayBuffer(24);
  await once(new Worker(new URL(import.meta.url), { workerData: { shared: index.shared, layout, meeting } }), 'online');
  return () => tickTogether(index, flocks[0], meeting, 0);
}

export async function tickSteps(name: string): Promise<Steps> {
  const steps: Steps = {};
  for (const layout of ['even', 'clustered'] as const) {
    const tick = await tickOf(name, layout);
    steps[`${layout}, for each agent`] = [
      TICKS * AGENTS,
      () => Array.from({ length: TICKS }, tick).reduce((a, b) => a + b),
    ];
  }
  return steps;
}
