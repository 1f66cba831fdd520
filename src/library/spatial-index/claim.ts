/**
 * A claim is a query and then an update. The query finds the nearest object that meets the condition, and the update
 * writes to it if it still does. If the update fails, another thread has changed that object, and the claim starts
 * again. So some thread always gets on.
 */
import { Fields } from './fields.ts';
import type { Port, Terms } from './port.ts';
import type { AnyId, Neighbour, Schema } from './schema.ts';
import { REPORTS } from './tree/mailbox.ts';
import type { Updates } from './updates.ts';

/**
 * Returns the object where `nearest` found it, with its fields as the update left them.
 * @internal
 */
export function claimNearest(
  { port, schema, updates }: { port: Port; schema: Schema; updates: Updates },
  nearest: () => Neighbour<AnyId> | undefined,
  terms: Terms,
  pairs: Int32Array,
): Neighbour<AnyId> | undefined {
  let found = nearest();
  while (found && !updates.change(found.id, terms, pairs, REPORTS)) found = nearest();
  if (!found) return undefined;
  const words = port.fields;
  for (let word = 0; word < port.fieldWords; word++)
    words[word] = (words[word] & ~pairs[2 * word]) | pairs[2 * word + 1];
  for (const field of schema.fields.all)
    (found as object as Record<string, number>)[field.name] = Fields.get(field, words, 0);
  return found;
}
