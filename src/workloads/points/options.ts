/** What a user may say about a points file, when the file does not say it itself. */
export interface PointsOptions {
  /** The x and y columns, by name or by number from 1. */
  readonly columns?: string[];
  readonly decimal?: 'point' | 'comma';
}

/** Pairs of coordinates, and what the user should know about how they were read. */
export interface RawPoints {
  readonly coordinates: number[];
  readonly notes: string[];
}
