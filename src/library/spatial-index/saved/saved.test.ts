import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { SpatialIndex } from '../../../index.ts';
import { byId, globe, plane } from '../../../testing/indexes.ts';

describe('saved bytes', () => {
  const filled = (index) => {
    for (const id of [0, 7, 99]) index.set(id, id / 10, 1 / 3, index.tags ? 2 ** 32 - 1 - id : undefined);
    return index;
  };

  const tagged = () => plane({ tags: true });

  test.each([plane, globe, tagged])('come back from any offset, with any capacity that holds them', (create) => {
    const index = filled(create());
    const bytes = index.save();
    const shifted = Buffer.concat([Buffer.alloc(3), bytes, Buffer.alloc(2)]).subarray(3, -2);
    for (const copy of [SpatialIndex.from(shifted), SpatialIndex.from(bytes.buffer, { capacity: undefined })]) {
      expect(copy).toMatchObject({
        metric: index.metric,
        bounds: index.bounds,
        tags: index.tags,
        capacity: 100,
        size: 3,
      });
      expect(byId(copy)).toEqual(byId(index));
    }
    expect(SpatialIndex.from(bytes, { capacity: 500 }).capacity).toBe(500);
    expect(() => SpatialIndex.from(bytes, { capacity: 99 })).toThrow(/above the saved id 99/);
    expect(SpatialIndex.from(create().save()).size).toBe(0);
  });

  test.each([plane, tagged])('are refused if they are cut, or if any bit is changed', (create) => {
    const bytes = filled(create()).save();
    expect(Buffer.from(bytes).readUInt32LE(bytes.length - 4)).toBe(crc32(bytes.subarray(0, -4)));
    for (let at = 0; at < bytes.length; at++) {
      expect(() => SpatialIndex.from(bytes.subarray(0, at))).toThrow(TypeError);
      expect(() => SpatialIndex.from(bytes.with(at, bytes[at] ^ (1 << (at % 8))))).toThrow(TypeError);
    }
    expect(() => SpatialIndex.from(bytes.with(4, 4))).toThrow(/version 4/);
    expect(() => SpatialIndex.from('QBIX')).toThrow(/takes the bytes/);
  });

  test('have version 2 only with tags, which a copy can gain but not lose', () => {
    const [plain, withTags] = [plane, tagged].map((create) => filled(create()).save());
    expect([plain[4], withTags[4], withTags.length - plain.length]).toEqual([1, 2, 12]);
    expect(SpatialIndex.from(plain, { tags: true }).tagOf(7)).toBe(0);
    expect(() => SpatialIndex.from(withTags, { tags: false })).toThrow(/`tags: true`/);
  });

  test('of version 3 open', () => {
    const index = SpatialIndex.from(readFileSync(new URL('../../../testing/released/index-3.bin', import.meta.url)));
    expect([index.ids, index.fields, [...index]]).toEqual([
      'string',
      { busy: 1, seen: 32 },
      [{ id: 'zürich-7', x: 8.5, y: 47.4, busy: 1, seen: 2 ** 32 - 1 }],
    ]);
  });

  test('of version 2 open', () => {
    const index = SpatialIndex.from(readFileSync(new URL('../../../testing/released/index-2.bin', import.meta.url)));
    expect([index.bounds, index.capacity, byId(index)]).toEqual([
      [0, 0, 8, 8],
      10,
      [
        { id: 0, x: 1.5, y: 2, tag: 7 },
        { id: 9, x: 8, y: 0, tag: 2 ** 32 - 1 },
      ],
    ]);
  });

  test('of version 1 open', () => {
    const index = SpatialIndex.from(readFileSync(new URL('../../../testing/released/index-1.bin', import.meta.url)));
    expect([index.metric, index.capacity, byId(index)]).toEqual([
      'geo',
      10,
      [
        { id: 0, x: 13.4, y: 52.5 },
        { id: 9, x: -180, y: -90 },
      ],
    ]);
  });
});
