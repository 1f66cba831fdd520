/** The checks on tags. Callers see a tag as an unsigned integer, and the index as a signed one with the same bits. */
import { checkInteger } from '../options.ts';

const MAX_TAG = 0xffffffff;

export function requireTags(enabled: boolean, use: string): void {
  if (!enabled) throw new TypeError(`${use} needs an index that was made with the option \`tags: true\``);
}

/** Checks a tag, and returns it as a signed integer. */
export function checkTag(enabled: boolean, name: string, tag: number): number {
  requireTags(enabled, 'a tag');
  if (typeof tag !== 'number' || tag >>> 0 !== tag) checkInteger(name, tag, 0, MAX_TAG);
  return tag | 0;
}

/** Returns the mask as the index has it. A tag with a bit outside it could never match, or be written. */
export function checkMask(mask: number | undefined, name: string, tag: number): number {
  if (mask === undefined) return -1;
  checkInteger('mask', mask, -(2 ** 31), MAX_TAG);
  if ((tag & ~mask) !== 0) throw new RangeError(`${name} is ${tag}, which has bits outside the mask ${mask}`);
  return mask | 0;
}
