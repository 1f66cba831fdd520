/**
 * The arena and the thread slot that the `js` engine is working on. A thread has one copy of the code for all its handles,
 * so each call binds its own handle first. That is enough, since a handle keeps nothing between operations.
 */
export interface View {
  readonly words: Int32Array;
  readonly floats: Float64Array;
  readonly slot: number;
}

const NONE: View = { words: new Int32Array(0), floats: new Float64Array(0), slot: 0 };

let bound: View = NONE;
export let { words, floats, slot }: View = NONE;

export function bind(view: View): void {
  if (view === bound) return;
  bound = view;
  ({ words, floats, slot } = view);
}

/** Lets the buffer of the last handle be collected. */
export function unbind(): void {
  bind(NONE);
}
