/** A user's structure that is written with the kit. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './cli.ts';

/** What `new mine` writes, with each text replaced by another. */
export function kitFile(...patches) {
  let text = readFileSync(join(root, 'src/structures/table/table.ts'), 'utf8');
  for (const [old, next] of [['../../core/kit.ts', 'quadboost/kit'], ["'table'", "'mine'"], ...patches]) {
    if (!text.includes(old)) throw new Error(`the file has no ${old}`);
    text = text.replace(old, () => next);
  }
  return text;
}
