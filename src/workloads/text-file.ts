/** Reads a user's text file: UTF-8, or UTF-16 with a byte-order mark. Every line of the result ends in LF. */
import { closeSync, createReadStream, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { PassThrough, pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { DecodeStream, decodeBuffer } from 'encoding-sniffer';
import { UsageError } from '../core/errors.ts';
import { messageOf } from '../core/thrown.ts';

const MAX_FILE_MB = 256;
const CHUNK_BYTES = 2 ** 18;
/** Deeper JSON is refused, since whatever walks it would overflow the stack. */
export const MAX_NESTING = 100;
/** Only a byte-order mark overrides this. A mere default would also yield to an HTML tag in the text. */
const UTF_8 = { userEncoding: 'utf-8' };

function checkSize(bytes: number, when: string): void {
  if (bytes > MAX_FILE_MB * 2 ** 20) throw new Error(`it has ${when}, and the limit is ${MAX_FILE_MB} MB`);
}

function checkFile(file: string): void {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new Error('there is no such file');
  if (!stats.isFile()) throw new Error('it is not a regular file');
  checkSize(stats.size, `${Math.ceil(stats.size / 2 ** 20)} MB`);
}

/** Says where the first NUL is in a text that follows so many lines, if it has one. */
export function nulIn(text: string, linesBefore = 0): string | undefined {
  const at = text.indexOf('\0');
  return at < 0 ? undefined : `line ${linesBefore + text.slice(0, at).split('\n').length} has a NUL byte`;
}

function checkIsText(start: string): void {
  const nul = nulIn(start.slice(0, 1024));
  if (nul)
    throw new Error(`it is not a text file, since ${nul}. Unpack it if it is a zip archive, or save it as UTF-8 text.`);
}

const withLineFeeds = (text: string): string => text.replace(/\r{1,3}\n|\r/g, '\n');

export function readTextFile(file: string): string {
  let text: string;
  try {
    checkFile(file);
    text = decodeBuffer(readFileSync(file), UTF_8);
    checkIsText(text);
  } catch (error) {
    throw new UsageError(`cannot read ${file}: ${messageOf(error)}`);
  }
  if (!/\S/.test(text)) throw new UsageError(`${file} is empty`);
  return withLineFeeds(text);
}

function isGzip(file: string): boolean {
  const start = Buffer.alloc(2);
  const descriptor = openSync(file, 'r');
  readSync(descriptor, start);
  closeSync(descriptor);
  return start.toString('hex') === '1f8b';
}

async function* limitSize(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const bytes of chunks) {
    size += bytes.length;
    checkSize(size, `over ${MAX_FILE_MB} MB once unpacked`);
    yield bytes;
  }
}

/** In chunks, and unpacked if it is in gzip. Its errors do not name the file. */
export async function* streamTextFile(file: string): AsyncGenerator<string> {
  let [isFirst, returns] = [true, ''];
  try {
    checkFile(file);
    const unpack = isGzip(file) ? createGunzip({ chunkSize: CHUNK_BYTES }) : new PassThrough();
    const bytes = createReadStream(file, { highWaterMark: CHUNK_BYTES });
    // An error reaches this loop through the last stream, so the callback has nothing to do.
    for await (const chunk of pipeline(bytes, unpack, limitSize, new DecodeStream(UTF_8), () => {})) {
      if (isFirst) checkIsText(chunk);
      isFirst = false;
      const text = returns + chunk;
      // The line feed that belongs to these may be in the next chunk.
      returns = /\r*$/.exec(text.slice(-3))?.[0] ?? '';
      yield withLineFeeds(text.slice(0, text.length - returns.length));
    }
  } catch (error) {
    throw new UsageError(`cannot read it: ${messageOf(error)}`);
  }
  yield withLineFeeds(returns);
}
