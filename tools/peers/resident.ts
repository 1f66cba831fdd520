/**
 * Prints the resident bytes for each of a million objects, once all have moved a few times. It needs a process of its
 * own.
 */
import { Random } from '../../src/workloads/random.ts';
import { library } from './contenders.ts';

const [side, capacity] = [1000, 1e6];
const random = new Random(1);
const before = process.memoryUsage.rss();
const index = library.SpatialIndex.create({ bounds: [0, 0, side, side], capacity });
for (let i = 0; i < 3 * capacity; i++) index.set(i % capacity, side * random.fraction(), side * random.fraction());
console.log(((process.memoryUsage.rss() - before) / index.size).toFixed(1));
