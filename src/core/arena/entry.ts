/** The arena's own functions. Both engines add them to the code of every structure. */
export { answerSize, beginAnswer } from '../answer.ts';
export { confirmResult, pin, pinToChange, restart } from './attempt.ts';
export { collect, unpin, unpinConfirmed } from './epochs.ts';
export { seekRoom } from './pool.ts';

/** What a structure's `get` returns for an absent key. No stored value is a fraction. */
export const NO_VALUE: f64 = 0.5;
