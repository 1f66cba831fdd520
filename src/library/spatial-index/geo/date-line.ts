/** What it takes to lay a ring of longitudes and latitudes flat: the date line, and the poles. */
import type { Edges } from './edge-grid.ts';
import type { Ring } from './geojson.ts';

/** Published outlines have longitudes such as 180.00000000000014, and latitudes such as -90.00000000000003. */
const ROUNDING = 1e-6;
/** On the globe, a polygon may go round this many times. */
export const MAX_TURNS = 2;

const isOnDateLine = (x: number): boolean => Math.abs(Math.abs(x) - 180) <= ROUNDING;

/** The nearest position before or after position `i` of a ring that is another place. */
function neighbourOf({ positions }: Ring, i: number, step: 1 | -1): readonly number[] {
  const count = positions.length - 1;
  const [x, y] = positions[i];
  for (let steps = 1; steps < count; steps++) {
    const other = positions[(i + step * steps + count) % count];
    if (other[0] !== x || other[1] !== y) return other;
  }
  return positions[i];
}

/**
 * Whether the edge from position `i` closes a ring that was cut at the date line: the ring follows that line at both
 * its ends.
 */
function spansCut(ring: Ring, i: number): boolean {
  const [start, end] = [ring.positions[i], ring.positions[i + 1]];
  if (!isOnDateLine(start[0]) || !isOnDateLine(end[0])) return false;
  const [before, after] = [neighbourOf(ring, i, -1), neighbourOf(ring, i + 1, 1)];
  const followsLine = Math.abs(before[0] - start[0]) <= ROUNDING && Math.abs(after[0] - end[0]) <= ROUNDING;
  const comesFromNorth = before[1] > start[1];
  const leavesToNorth = after[1] > end[1];
  return followsLine && comesFromNorth === leavesToNorth;
}

/** The whole turns that make the edge from position `i` take the short way, when they are added to its end. */
function turnsOf(ring: Ring, i: number): number {
  const gap = ring.positions[i][0] - ring.positions[i + 1][0];
  return Math.abs(gap) <= 180 || spansCut(ring, i) ? 0 : Math.round(gap / 360 - Math.sign(gap) * Number.EPSILON);
}

/** Names an edge that may be meant in either way round the globe, if there is one. */
export function doubtfulEdge(rings: readonly Ring[]): string | undefined {
  for (const ring of rings) {
    const { positions, path } = ring;
    for (let i = 0; i < positions.length - 1; i++) {
      if (Math.abs(positions[i][0] - positions[i + 1][0]) <= 180 || turnsOf(ring, i) === 0) continue;
      const [start, end] = [positions[i], positions[i + 1]];
      if (Math.max(Math.abs(start[0]), Math.abs(end[0])) > 180 + ROUNDING) continue;
      return `the polygon's edge from (${start[0]}, ${start[1]}) to (${end[0]}, ${end[1]}), at ${path}[${i}], is over 180 degrees long. Pass it to Zone.from with crossesDateLine: true if its edges take the short way, or false if they are straight.`;
    }
  }
  return undefined;
}

/** Says why the positions are no longitudes and latitudes, if they are not. */
export function offTheGlobe(rings: readonly Ring[]): string | undefined {
  let [west, east] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const { positions, path } of rings) {
    for (let i = 0; i < positions.length; i++) {
      if (Math.abs(positions[i][1]) > 90 + ROUNDING)
        return `the polygon's ${path}[${i}] has the latitude ${positions[i][1]}. A position is [longitude, latitude].`;
      west = Math.min(west, positions[i][0]);
      east = Math.max(east, positions[i][0]);
    }
  }
  if (east - west <= 360 * MAX_TURNS) return undefined;
  return `a polygon may span ${360 * MAX_TURNS} degrees of longitude, and this has ${west} to ${east}`;
}

/**
 * Adds the edges of the rings, each taking the short way, wherever they meet the longitudes from -180 to 180. So an
 * edge that crosses the date line is added on both sides. A polygon that goes round the globe is closed along the
 * nearer pole.
 */
export function addShortWay(rings: readonly Ring[], edges: Edges): void {
  /** Of the current polygon: how often its rings go round, and the integral of the latitude along those that do. */
  let [rounds, latitudes] = [0, 0];
  for (const [number, ring] of rings.entries()) {
    const { positions, part } = ring;
    let [turns, integral] = [0, 0];
    for (let i = 0; i < positions.length - 1; i++) {
      const [[ax, ay], [bx, by]] = [positions[i], positions[i + 1]];
      const own = turnsOf(ring, i);
      turns += own;
      integral += (bx + 360 * own - ax) * (ay + by);
      for (let shift = -2; shift <= 2; shift++) {
        const turn = shift - Math.round(ax / 360);
        const [start, end] = [ax + 360 * turn, bx + 360 * (turn + own)];
        if (Math.max(start, end) >= -180 && Math.min(start, end) <= 180) edges.add(start, ay, end, by, part);
      }
    }
    rounds += turns;
    latitudes += Math.sign(turns) * integral;
    if (rings[number + 1]?.part === part) continue;
    const pole = latitudes > 0 ? 90 : -90;
    if (rounds % 2 !== 0) edges.add(-181, pole, 181, pole, part);
    [rounds, latitudes] = [0, 0];
  }
}
