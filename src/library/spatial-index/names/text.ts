/** Names as strings, and as the bytes of their records. */
import { read } from '../../../core/memory/memory.ts';
import { spell } from '../../options.ts';
import { BYTES, LENGTH, MAX_NAME_BYTES } from './layout.ts';
import { nameOfId } from './records.ts';

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
/** Browsers do not let those two use shared memory. */
const words = new Int32Array(MAX_NAME_BYTES / 4);
const views = Array.from({ length: MAX_NAME_BYTES + 1 }, (_, length) => new Uint8Array(words.buffer, 0, length));

export function checkText(what: string, text: string): void {
  if (!text.isWellFormed())
    throw new RangeError(`${what} must be well-formed text, and ${spell(text)} has a lone surrogate`);
}

/** Returns its length in bytes. */
export function checkName(name: string): number {
  if (typeof name !== 'string') throw new TypeError(`id must be a string in this index, and is ${spell(name)}`);
  const { read: taken, written } = encoder.encodeInto(name, views[MAX_NAME_BYTES]);
  if (taken < name.length || written === 0)
    throw new RangeError(
      `id must have 1 to ${MAX_NAME_BYTES} bytes of UTF-8, and is ${spell(name.slice(0, 40))}${taken < name.length ? '…' : ''}`,
    );
  checkText('id', name);
  return written;
}

/** Checks a name, and writes it into the mailbox. Returns its length in bytes. */
export function postName(name: string, mailbox: Int32Array): number {
  const length = checkName(name);
  const bytes = views[MAX_NAME_BYTES];
  for (let i = length; i % 4 !== 0; i++) bytes[i] = 0;
  for (let i = 0; 4 * i < length; i++) mailbox[i] = words[i];
  if (length % 4 === 0) mailbox[length / 4] = 0;
  return length;
}

/** The name of an object that the bound arena has listed during this pin. */
export function nameOf(id: number): string {
  const record = nameOfId(id);
  const length = read(record + LENGTH);
  for (let i = 0; 4 * i < length; i++) words[i] = read(record + BYTES + i);
  return decoder.decode(views[length]);
}
