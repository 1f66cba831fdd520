/** The library: spatial indexes that all threads can change at once. It loads nothing of the harness. */
export type { Bounds, Engine, Operations, Plugin, Point, Shape, Shared } from './core/structure.ts';
export { QuadtreeFullError } from './library/handles/recovery.ts';
export type { Stats } from './library/handles/shared-tree.ts';
export type {
  AttachOptions,
  ClaimOptions,
  Metric,
  NearestOptions,
  QuadtreeOptions,
  QueryOptions,
  Released,
  SearchOptions,
  SpatialIndexOptions,
  TagOptions,
  Variant,
} from './library/options.ts';
export type { Polygon } from './library/spatial-index/geo/geojson.ts';
export { Zone, type ZoneOptions } from './library/spatial-index/geo/zone.ts';
export type { Item, Neighbour } from './library/spatial-index/items.ts';
export { SpatialIndex } from './library/spatial-index/spatial-index.ts';

// Quadtree comes last, so that the build can wrap what only it needs, and a bundler can drop that.

export { Quadtree } from './library/quadtree/quadtree.ts';
