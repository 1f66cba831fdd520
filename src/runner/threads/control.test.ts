import { expect, test } from 'vitest';
import { workingMs } from './control.ts';

test('the time in which stopped threads wait for a core is not charged to them', () => {
  // Two cores end 200 batches a millisecond. The last 32 batches need 0.16 ms, but take 2.
  expect(workingMs({ threads: 32, beats: 4032, untilStopMs: 20, milliseconds: 22 })).toBeCloseTo(20.16);
});

test('batches that are slow beside the slice are charged their whole time', () => {
  expect(workingMs({ threads: 2, beats: 4, untilStopMs: 20, milliseconds: 24 })).toBe(24);
  expect(workingMs({ threads: 2, beats: 2, untilStopMs: 20, milliseconds: 300 })).toBe(300);
});
