import { expect, test } from 'vitest';
import { workingMs } from './control.ts';

const onTwoCores = (beats, endsMs) => workingMs({ threads: endsMs.length, beats, untilStopMs: 20, endsMs }, 2);

test('the time in which stopped threads wait for a core is not charged to them', () => {
  // Two cores end 200 batches a millisecond. The last 32 batches need 0.16 ms, but take 2.
  expect(onTwoCores(4032, Array(32).fill(22))).toBeCloseTo(20.16);
});

test('batches that are slow beside the slice are charged their whole time', () => {
  expect(onTwoCores(4, [24, 24])).toBe(24);
  expect(onTwoCores(2, [300, 300])).toBe(300);
});

test('long upkeep in the last batch is charged to the core that it kept busy', () => {
  expect(onTwoCores(2000, [120])).toBe(120);
  expect(onTwoCores(4000, [20, 120])).toBe(70);
  expect(onTwoCores(4000, [20, 20, 20, 120])).toBeCloseTo(69.8);
});
