/**
 * Prints the heap bytes that one call of `rangeInto`, and of `withinInto`, allocates under a metric once it is
 * compiled.
 */
import { getHeapStatistics } from 'node:v8';
import { median } from 'simple-statistics';
import { Random } from '../../src/workloads/random.ts';
import { library } from './contenders.ts';

const [side, capacity, calls, rounds] = [10, 10_000, 2000, 200];
const geo = process.argv[2] === 'geo';
const index = library.SpatialIndex.create(geo ? { metric: 'geo', capacity } : { bounds: [0, 0, side, side], capacity });
const random = new Random(1);
const at = Float64Array.from({ length: 2 * capacity }, () => side * random.fraction());
for (let id = 0; id < capacity; id++) index.set(id, at[2 * id], at[2 * id + 1]);
const out = new Int32Array(capacity);
const radius = geo ? 20_000.5 : 0.2;

function bytesACall(run: () => void): string {
  const growths = Array.from({ length: rounds }, () => {
    const before = getHeapStatistics().used_heap_size;
    run();
    return getHeapStatistics().used_heap_size - before;
  });
  return (median(growths) / calls).toFixed(0);
}

const inRange = bytesACall(() => {
  for (let i = 0; i < 2 * calls; i += 2) index.rangeInto(at[i], at[i + 1], at[i] + 0.3, at[i + 1] + 0.3, out);
});
const within = bytesACall(() => {
  for (let i = 0; i < 2 * calls; i += 2) index.withinInto(at[i], at[i + 1], radius, out);
});
console.log(`rangeInto ${inRange}, withinInto ${within}`);
