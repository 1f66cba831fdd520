/// <reference path="./types.d.ts" preserve="true" />
/**
 * `quadboost/kit`: all that a structure may use. The built-in structures import nothing else from this folder. Whatever
 * is exported here must be kept for good. `docs/plugins.md` explains how they work together.
 */
export { addToAnswer, clearAnswer } from './answer.ts';
export { abandon, allocate, backOut, commit, recycle, tookEffect } from './arena/attempt.ts';
export { NO_VALUE } from './arena/entry.ts';
export { checkPin, hold } from './arena/hazards.ts';
export { homeBitsOf, homeSetsOf, NO_HOME, nodesAbove, touch, touchWords } from './arena/homes.ts';
export { SETTINGS_AT, SHARED_AT } from './arena/layout.ts';
export { ownWords, recordWords, root, table, threadCount, threadWords } from './arena/places.ts';
export { canTake, retire } from './arena/pool.ts';
export { wait, wake } from './arena/waiting.ts';
export { leadingZeros, rounded, times, toWord } from './memory/arithmetic.ts';
export { HELPED, RESTARTED, VISITED } from './memory/events.ts';
export { FloatList, WordList, Words } from './memory/lists.ts';
export {
  add,
  cas,
  load,
  note,
  read,
  readFloat,
  setting,
  settingFloat,
  store,
  throwFull,
  write,
  writeFloat,
} from './memory/memory.ts';

// JavaScript only from here on.

export type { HomesPlan, PoolPlan } from './arena/sizing.ts';
export { type Definition, defineStructure } from './define.ts';
export { invariant } from './errors.ts';
export type { Point } from './points.ts';
export type { Census, CreateOptions, Visitor } from './structure.ts';
