import { expect, test } from 'vitest';
import { mixOf } from '../workloads/mix.ts';
import { parseDuration, parseFigures, parseKeys, parseMemory, parseMix, parsePercent, parseThreads } from './values.ts';

test.each([
  ['4', parseThreads, [4]],
  ['4,1,2', parseThreads, [1, 2, 4]],
  ['1..32', parseThreads, [1, 2, 4, 8, 16, 32]],
  ['1..6', parseThreads, [1, 2, 4, 6]],
  ['1..4:1', parseThreads, [1, 2, 3, 4]],
  ['100,1e6,10^3', parseKeys, [100, 1e6, 1000]],
  ['10/10/80', parseMix, mixOf(10, 10, 80)],
  ['insert=5,remove=5,contain=90', parseMix, mixOf(5, 5, 0, 90)],
  ['range=10,move=90', parseMix, mixOf(0, 0, 90, 0, 10)],
  ['1.5s', parseDuration, 1500],
  ['512MB', parseMemory, 2 ** 29],
  ['5%', parsePercent, 0.05],
  ['7,1..3', parseFigures, [1, 2, 3, 7]],
])('%s', (text, parse, value) => {
  expect(parse(text)).toEqual(value);
});

test.each([
  [parseThreads, ['', '0', '8..2', '1..8:0', '1.5', '-1', '1..1e9', '99999']],
  [parseKeys, ['0', '1.5', '1e30', 'many', '100,']],
  [parseMix, ['60/60', '-10/110', 'insert=50,insert=50', 'jump=100', '20/20/20/20/10/10', '']],
  [parseDuration, ['5', '0s', 'soon', '1constructor']],
  [parseMemory, ['512', '3GB']],
  [parsePercent, ['0.1', '100', '-5']],
  [parseFigures, ['0', '9', '3..1', '']],
])('%o says what it takes', (parse, texts) => {
  for (const text of texts) expect(() => parse(text), text).toThrow(/It takes/);
});
