/** Which handles a caller of `release` means. */
import { isKnownToRun } from './host.ts';
import { checkInteger, checkNames, MAX_OWNER, type Released } from './options.ts';
import type { HeldArea, ThreadArea } from './thread-area.ts';

const checkThreadId = (name: string, id: number): number =>
  checkInteger(`${name} (a worker's threadId, read before it ends)`, id, 1, MAX_OWNER);

/** A handle that gave no owner goes by its worker's `threadId`, and by 0 on any other thread. */
export function ownerOf({ worker, owner }: HeldArea): number {
  return owner || Math.max(0, worker);
}

/** A bare number can be one handle's owner and another's `threadId`. Those of a worker that still runs cannot be meant. */
function areasOfNumber(own: ThreadArea, number: number): HeldArea[] {
  const named = own.all().filter((area) => ownerOf(area) === number);
  if (!own.hasOwners) return named;
  const ended = ({ worker }: HeldArea): boolean => !isKnownToRun(worker);
  const byThreadId = named.filter((area) => area.owner === 0 && ended(area));
  const byOwner = named.filter(({ owner }) => owner !== 0);
  if (byThreadId.length === 0) return byOwner;
  if (!byOwner.some(ended)) return byThreadId;
  throw new Error(
    `${number} is the owner of one handle and the threadId of another. Pass { owner: ${number} } or { threadId: ${number} }.`,
  );
}

export function areasOf(own: ThreadArea, released: Released): HeldArea[] {
  if (typeof released !== 'object' || released === null) return areasOfNumber(own, checkThreadId('owner', released));
  checkNames(released, ['owner', 'threadId']);
  const { owner, threadId } = released;
  if ((owner === undefined) === (threadId === undefined)) throw new TypeError('release takes an owner or a threadId');
  if (threadId === undefined) checkInteger('owner', owner as number, 1, MAX_OWNER);
  else checkThreadId('threadId', threadId);
  return own.all().filter((area) => area.owner === owner || area.worker === threadId);
}
