/** Runs the built command line as a user would, in folders that are removed afterwards. */
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, test } from 'vitest';
import { root } from '../../tools/build/bundling.mjs';

export { root };

/** Cases that are too short to measure anything, but take the whole code path. */
export const BRIEF = ['--duration', '10ms', '--warmup', '0', '--runs', '2', '--quick'];

const base = mkdtempSync(join(tmpdir(), 'quadboost-test-'));
afterAll(() => rmSync(base, { recursive: true, force: true }));

/** A new folder with these files. Anything but a string or a buffer is written as JSON. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(base, 'case-'));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof contents === 'string' || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents),
    );
  }
  return folder;
}

/** `watch` sees the standard error so far, and the process. */
export function execute(command, args, { cwd = folderWith(), env = {}, watch = undefined } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      watch?.(output.stderr, child);
    });
  }
  const text = (file) => readFileSync(join(cwd, file), 'utf8');
  const json = (file) => JSON.parse(text(file));
  return new Promise((resolve) => child.on('close', (status) => resolve({ status, ...output, cwd, text, json })));
}

export function quadboost(args, options = {}) {
  // Node would read these certificates at every start, and no command needs the network.
  const env = { NODE_EXTRA_CA_CERTS: undefined, ...options.env };
  return execute(process.execPath, [join(root, 'dist/quadboost.js'), ...args], { ...options, env });
}

/** Makes a folder a git repository with one commit. */
export async function commitAll(cwd) {
  const identity = ['-c', 'user.name=quadboost', '-c', 'user.email=', '-c', 'commit.gpgsign=false'];
  for (const args of [
    ['init', '-q'],
    ['add', '-A'],
    [...identity, 'commit', '-qm', 'Test'],
  ]) {
    const { status, stderr } = await execute('git', args, { cwd });
    if (status !== 0) throw new Error(stderr);
  }
}

/** For the longest tests, which plain `npm test` leaves out. They run when SLOW_TESTS is set, as it is in `.ci/run`. */
export const slowTest = test.runIf(process.env.SLOW_TESTS);
