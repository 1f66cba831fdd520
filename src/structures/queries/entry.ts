/** What an entry with queries exports beside `query`: the last answer, to be read while the thread is still pinned. */
import { answer } from './answer.ts';

export { withdraw } from './requests.ts';

/** A leaf, or in an answer of buckets a child word. */
export function foundLeaf(index: i32): i32 {
  return answer.items.get(index);
}

export function foundReach(): f64 {
  return answer.reach;
}

export function isPaused(): boolean {
  return answer.paused;
}

/** Gives back the memory of a long answer. */
export function forget(): void {
  answer.clear();
}
