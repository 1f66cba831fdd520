/** What every structure's entry exports for its arena. */
export { pin } from './draft.ts';
export { collect, unpin } from './epochs.ts';
export { seekRoom } from './pool.ts';

/** What a structure's `get` returns for an absent key. No stored value is a fraction. */
export const NO_VALUE: f64 = 0.5;
