/** What the compiler tells `target.ts`: the exports of the structure's file, and whether they take integers. */
declare function fileInsert(x: f64, y: f64, value: i32): boolean;
declare function fileRemove(x: f64, y: f64): boolean;
declare function fileMove(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean;
declare function fileContain(x: f64, y: f64): boolean;
declare function fileAnswerRange(minX: f64, minY: f64, maxX: f64, maxY: f64): void;
declare function fileAnswerNearest(x: f64, y: f64, k: i32): void;
declare const INTEGER_KEYS: i32;
