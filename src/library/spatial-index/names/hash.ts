/** HalfSipHash-1-3 of the name in the mailbox. Without the seed, nobody can choose names that collide. */
import { setting } from '../../../core/kit.ts';
import { intAt } from '../../../core/memory/tables.ts';
import { name } from '../tree/mailbox.ts';
import { SEED_AT } from './layout.ts';

function rotated(word: i32, bits: i32): i32 {
  return (word << bits) | (word >>> (32 - bits));
}

export function hashOfName(length: i32): i32 {
  let a = setting(SEED_AT);
  let b = setting(SEED_AT + 1);
  let c = a ^ 0x6c796765;
  let d = b ^ 0x74656462;
  // The last word has the length in its top byte. Three rounds without a word follow.
  const last = length >> 2;
  for (let round = 0; round <= last + 3; round++) {
    const word = round > last ? 0 : intAt(name, round) | (round === last ? length << 24 : 0);
    if (round === last + 1) c ^= 0xff;
    d ^= word;
    a = (a + b) | 0;
    b = rotated(b, 5) ^ a;
    c = (c + d) | 0;
    d = rotated(d, 8) ^ c;
    a = (rotated(a, 16) + d) | 0;
    d = rotated(d, 7) ^ a;
    c = (c + b) | 0;
    b = rotated(b, 13) ^ c;
    c = rotated(c, 16);
    a ^= word;
  }
  return b ^ d;
}
