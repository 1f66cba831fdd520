/** Small SpatialIndexes for tests on one thread, and ways to look at them. */
import { auditRecords } from '../core/arena/usage.ts';
import { SpatialIndex } from '../index.ts';
import { attachIndex } from '../runner/plugins/index-adapter.ts';

export const plane = (options = {}) =>
  SpatialIndex.create({ bounds: [0, 0, 10, 10], capacity: 100, maxHandles: 4, ...options });
export const globe = (options = {}) => SpatialIndex.create({ metric: 'geo', capacity: 100, maxHandles: 4, ...options });
export const idsOf = (items) => items.map(({ id }) => id).sort((a, b) => a - b);
export const byId = (index) => [...index].sort((a, b) => a.id - b.id);

/** Checks the invariants, and that no record has leaked. Returns the number of nodes. */
export function audit({ buffer }) {
  const handle = attachIndex(buffer, 0);
  const { nodes, records } = handle.inspect(() => {});
  auditRecords(handle.arena.words, records);
  return nodes;
}
