/** The library: spatial indexes that all threads can change at once. It loads nothing of the harness. */
export type { Bounds, Engine, Operations, Plugin, Point, Shape, Shared } from './core/structure.ts';
export type { Polygon } from './library/geojson.ts';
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
export { Quadtree } from './library/quadtree.ts';
export { QuadtreeFullError } from './library/recovery.ts';
export type { Item, Neighbour } from './library/searches.ts';
export type { Stats } from './library/shared-tree.ts';
export { SpatialIndex } from './library/spatial-index.ts';
export { Zone, type ZoneOptions } from './library/zone.ts';
