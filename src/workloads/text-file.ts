/** Reads a user's text file: UTF-8, or UTF-16 with a byte-order mark. */
import { readFileSync, statSync } from 'node:fs';
import { decodeBuffer } from 'encoding-sniffer';
import { UsageError } from '../core/errors.ts';
import { messageOf } from '../core/thrown.ts';

export const MAX_FILE_MB = 256;
/** Deeper JSON is refused, since whatever walks it would overflow the stack. */
export const MAX_NESTING = 100;

export function isDeeperThan(depth: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeperThan(depth - 1, inner));
}

/** Its errors do not name the file. */
export function readBytes(file: string): Buffer {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new Error('there is no such file');
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if (stats.size > MAX_FILE_MB * 2 ** 20)
    throw new Error(`it has ${Math.ceil(stats.size / 2 ** 20)} MB, and the limit is ${MAX_FILE_MB} MB`);
  return readFileSync(file);
}

/** Only a byte-order mark overrides this encoding. A mere default would also yield to an HTML tag in the text. */
export const decodeText = (bytes: Buffer): string => decodeBuffer(bytes, { userEncoding: 'utf-8' });

export function readTextFile(file: string): string {
  let text: string;
  try {
    text = decodeText(readBytes(file));
  } catch (error) {
    throw new UsageError(`cannot read ${file}: ${messageOf(error)}`);
  }
  if (!/\S/.test(text)) throw new UsageError(`${file} is empty`);
  return text;
}
