/** A test of a rectangle, written in JavaScript, that a structure's code can call. Each thread has one at a time. */
export type RegionTest = (minX: number, minY: number, maxX: number, maxY: number) => boolean;

let test: RegionTest | undefined;

export function setRegionTest(next: RegionTest | undefined): void {
  test = next;
}

export function testRegion(minX: f64, minY: f64, maxX: f64, maxY: f64): i32 {
  return test?.(minX, minY, maxX, maxY) ? 1 : 0;
}
