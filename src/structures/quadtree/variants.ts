/** The quadtrees with flags, which can move and answer queries. A buffer's header stores a variant's position here. */
import { DecoupledQuadtree } from './qb-d.ts';
import { CoupledQuadtree } from './qb-f.ts';
import { OneParentQuadtree } from './qb-o.ts';
import { StackQuadtree } from './qb-s.ts';

export const VARIANTS = {
  'qb-s': StackQuadtree,
  'qb-o': OneParentQuadtree,
  'qb-f': CoupledQuadtree,
  'qb-d': DecoupledQuadtree,
} as const;

export type Variant = keyof typeof VARIANTS;
