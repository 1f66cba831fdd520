/** Makes the arena of an index of objects. */

import { threadSlot } from '../../core/arena/layout.ts';
import { createArena } from '../../core/arena/sizing.ts';
import { write } from '../../core/memory/memory.ts';
import type { CreateOptions, Shared } from '../../core/structure.ts';
import { setAxis } from '../quadtree/geometry.ts';
import { NODE_WORDS, X_AXIS, Y_AXIS } from '../quadtree/layout.ts';
import { CHANGE_WORDS } from './change.ts';
import { other } from './key.ts';
import * as at from './layout.ts';
import { newInternal } from './nodes.ts';

export interface ObjectOptions extends CreateOptions {
  readonly geo?: boolean;
  /** An odd number. The checker takes 3, so that a few objects split and merge. */
  readonly bucketLimit?: number;
}

/** `keys` is the number of ids. Each pool has room for the worst that they can do. */
export function createObjects(options: ObjectOptions): Shared {
  const { keys, range, bounds: [minX, minY, maxX, maxY] = [0, 0, range, range], bucketLimit = at.MAX_BUCKET } = options;
  const pools = [
    { words: at.INTERNAL_WORDS, live: keys + 1, churn: 0.5 },
    { words: NODE_WORDS, live: keys, churn: 1 },
    // Room for three answers that list every object.
    { words: CHANGE_WORDS, live: Math.ceil((3 * keys) / (CHANGE_WORDS - 2)), churn: 1.25 },
    { words: at.BUCKET_LEAVES + bucketLimit, live: keys, churn: 1.5 },
  ];
  const plant = (): Ref => {
    setAxis(X_AXIS, minX, maxX);
    setAxis(Y_AXIS, minY, maxY);
    write(at.TABLE_AT, threadSlot(options.threads));
    write(at.IDS_AT, keys);
    write(at.BUCKET_LIMIT_AT, bucketLimit);
    write(at.GEO_AT, options.geo ? 1 : 0);
    other.become(0, minX, minY);
    return newInternal(other, 0);
  };
  return createArena(pools, options, plant, keys);
}
