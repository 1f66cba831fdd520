/** Reads a user's text file, whatever the editor did to it. */
import { readFileSync, statSync } from 'node:fs';
import { messageOf, UsageError } from '../core/errors.ts';

const MAX_FILE_MB = 256;

function readBytes(file: string): Buffer {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new Error('there is no such file');
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if (stats.size > MAX_FILE_MB * 2 ** 20) {
    throw new Error(`it has ${Math.ceil(stats.size / 2 ** 20)} MB, and the limit is ${MAX_FILE_MB} MB`);
  }
  return readFileSync(file);
}

/** Takes UTF-8, and UTF-16 with a byte-order mark. The mark is dropped, and every line ends in LF. */
export function readTextFile(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readBytes(file);
  } catch (error) {
    throw new UsageError(`cannot read ${file}: ${messageOf(error)}`);
  }
  const mark = bytes.subarray(0, 2).toString('hex');
  const text = new TextDecoder(mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8').decode(bytes);
  if (text.slice(0, 4096).includes('\0')) throw new UsageError(`${file} is not a text file. Save it as UTF-8 text.`);
  if (!/\S/.test(text)) throw new UsageError(`${file} is empty`);
  return text.replace(/\r+\n|\r/g, '\n');
}
