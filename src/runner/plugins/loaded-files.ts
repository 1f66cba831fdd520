/**
 * Lists the files that a user's structure has made this thread load, so that `compare` can check where they come from.
 * It does so only in a process that has LIST_LOADED set. The variable's value names the file that the list is to be
 * written to.
 */
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';

export const LIST_LOADED = 'QUADBOOST_LIST_LOADED';

let harnessFiles = new Set<string>();

/**
 * The debugger knows every script, however it was loaded. It undoes V8's optimisations, so no case may follow closely.
 */
async function filesSoFar(): Promise<string[]> {
  const session = new (await import('node:inspector/promises')).Session();
  const names = Object.keys(createRequire(import.meta.url).cache);
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => names.push(params.url));
  await session.post('Debugger.enable');
  session.disconnect();
  return names
    .map((name) => (name.startsWith('file:') ? fileURLToPath(name) : name))
    .filter((name) => isAbsolute(name));
}

/** Call it before a user's file is imported. */
export async function noteHarnessFiles(): Promise<void> {
  if (process.env[LIST_LOADED]) harnessFiles = new Set(await filesSoFar());
}

export async function usersFiles(): Promise<string[]> {
  return (await filesSoFar()).filter((file) => !harnessFiles.has(file));
}
