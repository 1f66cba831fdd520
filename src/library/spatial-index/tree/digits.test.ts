import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CROWD_LEVEL, digitsAbove, partingOf, SIGN_LEVEL, sideAt, unitAt } from './digits.ts';

const double = fc.double({ noNaN: true, noDefaultInfinity: true });
const close = fc.tuple(double, fc.nat(60)).map(([value, bits]) => [value, value * (1 - 2 ** -bits)]);

test('two coordinates go the same way down to their parting, where the lesser takes the low side', () => {
  const keepsOrder = ([a, b]) => {
    const parting = partingOf(a, b);
    let level = SIGN_LEVEL;
    while (level < CROWD_LEVEL && sideAt(a, level) === sideAt(b, level)) level++;
    expect([level, parting === CROWD_LEVEL]).toEqual([parting, a === b]);
    if (a !== b) expect(sideAt(a, level)).toBe(a < b ? 0 : 1);
  };
  const examples = [[[0, -0]], [[-0, 5e-324]], [[2 ** -1022, 2 ** -1023]], [[Number.MAX_VALUE, 0]]];
  fc.assert(fc.property(fc.oneof(fc.tuple(double, double), close), keepsOrder), { seed: 1, numRuns: 2000, examples });
});

test('a magnitude is the sum of its digits', () => {
  const addsUp = (value) => {
    let sum = 0;
    for (let level = SIGN_LEVEL + 1; level < CROWD_LEVEL; level++) {
      if (digitsAbove(value, unitAt(level)) !== sum) return false;
      sum += sideAt(value, level) * unitAt(level);
    }
    return sum === value;
  };
  fc.assert(fc.property(double.map(Math.abs), addsUp), { seed: 1, numRuns: 300 });
});
