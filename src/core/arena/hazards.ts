/**
 * What keeps a thread safe once it has been ejected. `epochs.ts` has the argument, and names the rules.
 *
 * Nothing here does anything in an arena that ejects nobody.
 */
import { add, cas, ejects, load, ownArea, read, setting, store, throwEjected, write } from '../memory/memory.ts';
import { fillOf } from './bags.ts';
import * as at from './layout.ts';

const FORMER_HAZARDS = at.AREA_HAZARDS + at.HAZARDS;

/** It is inlined, since a call that may return would cost every loop around it its registers. */
function answerWarning(): void {
  const announced = load(ownArea + at.AREA_ANNOUNCEMENT);
  // Race: another thread ejects us just now. The call then starts again.
  if (announced & at.EJECTED || !cas(ownArea + at.AREA_ANNOUNCEMENT, announced, announced & ~at.WARNED)) throwEjected();
}

/**
 * Rule 5. If the thread has been ejected, this ends the call, which is then run again. Otherwise all that the call has
 * read so far is sound, and the thread shows that it still runs.
 */
export function checkPin(): void {
  if (ejects && load(ownArea + at.AREA_ANNOUNCEMENT) & (at.WARNED | at.EJECTED)) answerWarning();
}

/**
 * As `checkPin`, and it writes the announcement. So if the thread is ejected later, all that it has done comes before
 * that.
 */
export function confirmPin(): void {
  if (ejects && add(ownArea + at.AREA_ANNOUNCEMENT, 0) & at.EJECTED) throwEjected();
}

/**
 * Rule 6. Confirms all that the call has read, and keeps up to seven records from being reused until the next `hold`,
 * or the end of the call. An unused place is 0.
 */
export function hold(a: Ref, b: Ref, c: Ref = 0, d: Ref = 0, e: Ref = 0, f: Ref = 0, g: Ref = 0): void {
  if (!ejects) return;
  // If the thread was ejected with its last list, helpers may still rely on that one.
  checkPin();
  const list = ownArea + at.AREA_HAZARDS;
  write(list, a);
  write(list + 1, b);
  write(list + 2, c);
  write(list + 3, d);
  write(list + 4, e);
  write(list + 5, f);
  write(list + 6, g);
  confirmPin();
}

/**
 * Rule 8, for an ejected thread that is about to change its announcement. It cannot be ejected twice in one epoch, so
 * two lists, for even epochs and odd ones, are enough.
 * @cold
 */
export function keepHazards(area: i32): void {
  const epoch = load(at.EPOCH_AT);
  const former = area + FORMER_HAZARDS + (epoch & 1) * at.HAZARDS;
  for (let i = 0; i < at.HAZARDS; i++) store(former + i, read(area + at.AREA_HAZARDS + i));
  store(area + at.AREA_WOKE_IN, epoch);
}

/** Moves the records of a list that are in a bag to its end. Returns the top of the others. */
function moveAside(region: i32, bagTop: i32, list: i32, length: i32): i32 {
  const first = setting(at.regionSettings(region) + at.REGION_START);
  const end = setting(at.regionSettings(region) + at.REGION_END);
  let top = bagTop;
  for (let i = 0; i < length; i++) {
    const record = load(list + i);
    if (record < first || record >= end) continue;
    const bag = top - fillOf(top);
    let entry = top;
    while (entry > bag && read(entry) !== record) entry--;
    if (entry === bag) continue;
    write(entry, read(top));
    write(top--, record);
  }
  return top;
}

/**
 * Rule 7, for a bag that has just left limbo. Moves its held records to its end, and returns the top of the others.
 * @cold
 */
export function moveHeldAside(region: i32, bagTop: i32): i32 {
  // The order matters: a list is copied before it is given up, and expires only after its helpers have been ejected.
  const epoch = load(at.EPOCH_AT);
  let top = bagTop;
  for (let thread = load(at.AREAS_USED_AT) - 1; thread >= 0; thread--) {
    const area = at.areaOf(thread);
    if (load(area + at.AREA_ANNOUNCEMENT) & at.EJECTED)
      top = moveAside(region, top, area + at.AREA_HAZARDS, at.HAZARDS);
    if (((epoch - load(area + at.AREA_WOKE_IN)) | 0) < 2)
      top = moveAside(region, top, area + FORMER_HAZARDS, 2 * at.HAZARDS);
  }
  return top;
}
