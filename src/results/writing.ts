/** Writes files whole or not at all. On a full disk the last good file stays, and the error names the cause. */
import { randomUUID } from 'node:crypto';
import {
  appendFileSync,
  closeSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../core/errors.ts';
import { messageOf } from '../core/thrown.ts';

/** These are the machine's failures. Any other is the path's. */
const DISK_ERRORS = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EIO'];

export function writeError(name: string, cause: unknown): Error {
  const kind = DISK_ERRORS.includes((cause as NodeJS.ErrnoException).code ?? '') ? Error : UsageError;
  return new kind(`cannot write ${name}: ${messageOf(cause)}`, { cause });
}

export function writing(name: string, write: () => void): void {
  try {
    write();
  } catch (cause) {
    throw writeError(name, cause);
  }
}

/** `beforeReplacing` runs once the new contents are safe on the disk. */
export function writeWhole(file: string, contents: string | Buffer, beforeReplacing?: () => void): void {
  writing(file, () => {
    const earlier = statSync(file, { throwIfNoEntry: false });
    // A pipe or a device must not be replaced.
    if (earlier && !earlier.isFile()) return writeFileSync(file, contents);
    const target = earlier && !beforeReplacing ? realpathSync(file) : file;
    const draft = join(dirname(target), `.draft-${randomUUID()}`);
    try {
      const descriptor = openSync(draft, 'wx', earlier?.mode);
      try {
        // Unlike writeSync, this goes on after a short write, and so meets its cause.
        writeFileSync(descriptor, contents);
        fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
      beforeReplacing?.();
      renameSync(draft, target);
    } finally {
      rmSync(draft, { force: true });
    }
  });
}

export function appendWhole(file: string, text: string): void {
  writing(file, () => {
    appendFileSync(file, '');
    const before = statSync(file);
    try {
      appendFileSync(file, text);
    } catch (error) {
      if (before.isFile()) truncateSync(file, before.size);
      throw error;
    }
  });
}
