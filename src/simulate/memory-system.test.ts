import { expect, test } from 'vitest';
import { MemorySystem } from './memory-system.ts';

const MACHINE = {
  sockets: 2,
  privateBytes: 64 * 64,
  sharedBytes: 2 ** 20,
  sharedNs: 10,
  memoryNs: 1000,
  nearNs: 30,
  farNs: 100,
};
const [READ, WRITE] = [false, true];

/** The cost of each access to one line, long after the one before. Even cores share a socket. */
function costs(...accesses) {
  const memory = new MemorySystem(MACHINE, 8, 2 ** 16);
  return accesses.map(([core, writes], i) => memory.fetch(core, 5, writes, 1e4 * i) - 1e4 * i);
}

test('a line comes from memory, stays in its core, and can be written there for nothing', () => {
  expect(costs([0, READ], [0, READ], [0, WRITE], [0, WRITE])).toEqual([1000, 0, 0, 0]);
});

test('a written line is transferred once to each socket, and then shared', () => {
  expect(costs([0, WRITE], [2, READ], [4, READ], [1, READ], [3, READ], [0, READ])).toEqual([1000, 30, 10, 100, 10, 0]);
});

test('a write takes a line from all who hold it', () => {
  expect(costs([0, READ], [2, READ], [0, WRITE], [2, READ], [1, READ], [2, WRITE], [1, READ])).toEqual([
    1000, 10, 30, 30, 100, 100, 100,
  ]);
});

test('a line serves one transfer at a time, and other lines do not wait for it', () => {
  const memory = new MemorySystem(MACHINE, 8, 2 ** 16);
  for (const line of [5, 6]) memory.fetch(0, line, WRITE, 0);
  const arrivals = [
    [2, 5],
    [4, 5],
    [6, 5],
    [2, 6],
  ].map(([core, line]) => memory.fetch(core, line, WRITE, 5000));
  expect(arrivals).toEqual([5030, 5060, 5090, 5030]);
});

test("a core's cache is bounded", () => {
  const memory = new MemorySystem(MACHINE, 1, 2 ** 16);
  for (let line = 0; line < 128; line++) memory.fetch(0, line, READ, 0);
  expect(memory.fetch(0, 0, READ, 5000)).toBe(5010);
});
