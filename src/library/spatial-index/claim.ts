/**
 * A claim is a query and then an update. The object is the nearest with its tag when the query takes effect, and becomes the
 * caller's when the update does. If the update fails, another has changed that object, so claims are lock-free.
 */

interface Tagged {
  readonly id: number;
  readonly tag: number;
}

/** Returns the object as `nearest` found it, or undefined if that finds none. */
export function claim<Found extends Tagged>(
  nearest: () => Found | undefined,
  compareAndSetTag: (id: number, expected: number, next: number) => boolean,
  nextTag: (tag: number) => number,
): Found | undefined {
  for (let found = nearest(); found; found = nearest())
    if (compareAndSetTag(found.id, found.tag, nextTag(found.tag))) return found;
  return undefined;
}
