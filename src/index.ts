/** The library: spatial indexes that all threads can change at once. It loads nothing of the harness. */

export type { Engine, Shared, SharedMemory } from './core/memory/engines.ts';
export type { Bounds, Point } from './core/points.ts';
export type { Operations, Plugin, Shape } from './core/structure.ts';
export type { WatchedPool, WatchedWorker } from './library/handles/host.ts';
export { QuadtreeFullError } from './library/handles/recovery.ts';
export type { Stats } from './library/handles/shared-tree.ts';
export type {
  AttachOptions,
  IdArray,
  Metric,
  QuadtreeOptions,
  QueryOptions,
  Released,
  SizeOptions,
  Variant,
} from './library/options.ts';
export type { Polygon } from './library/spatial-index/geo/geojson.ts';
export { Zone, type ZoneOptions } from './library/spatial-index/geo/zone.ts';
export type { Grid } from './library/spatial-index/grid.ts';
export type {
  AreaOptions,
  ClaimOptions,
  Condition,
  IdKind,
  IdOf,
  Interval,
  NearestOptions,
  SavedOptions,
  SearchOptions,
  SpatialIndexOptions,
  TagOptions,
  TagOr,
  Values,
  WhereOptions,
} from './library/spatial-index/options.ts';
export type { Item, Neighbour } from './library/spatial-index/schema.ts';
export { SpatialIndex } from './library/spatial-index/spatial-index.ts';

// Quadtree comes last, so that the build can wrap what only it needs, and a bundler can drop that.

export { Quadtree } from './library/quadtree/quadtree.ts';
