/** What a project's lock file and package.json say of its packages. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

interface Installer {
  readonly lockFile: string;
  /** It installs exactly what the lock file lists, and runs no package's scripts. */
  readonly command: string;
  /** Tells this installer from a later one with the same file. */
  readonly mark?: RegExp;
}

const NPM_FLAGS = '--include=dev --ignore-scripts --no-audit --no-fund';
const INSTALLERS: readonly Installer[] = [
  { lockFile: 'pnpm-lock.yaml', command: 'pnpm install --frozen-lockfile --prod=false --ignore-scripts' },
  { lockFile: 'yarn.lock', mark: /^__metadata:/m, command: 'yarn install --immutable --mode=skip-build' },
  { lockFile: 'yarn.lock', command: 'yarn install --frozen-lockfile --production=false --ignore-scripts' },
  { lockFile: 'bun.lock', command: 'bun install --frozen-lockfile --ignore-scripts' },
  { lockFile: 'bun.lockb', command: 'bun install --frozen-lockfile --ignore-scripts' },
  { lockFile: 'npm-shrinkwrap.json', command: `npm ci ${NPM_FLAGS}` },
  { lockFile: 'package-lock.json', command: `npm ci ${NPM_FLAGS}` },
];

/**
 * A local folder that is copied into node_modules, and not linked. It can change while the lock file stays the same.
 */
const COPIED_FOLDER = /(@|"resolved": "|^ +version: )file:(?![^\s"]*\.(tgz|tar))/m;
const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies', 'overrides', 'resolutions'];

const textOf = (folder: string, name: string): string | undefined =>
  existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : undefined;

/** Empty if there is none, or if it is broken, which the build will then say. */
export function manifestOf(folder: string): Record<string, unknown> & { scripts?: Record<string, string> } {
  try {
    return { ...JSON.parse(new TextDecoder().decode(readFileSync(join(folder, 'package.json')))) };
  } catch {
    return {};
  }
}

function installersOf(folder: string): Installer[] {
  return INSTALLERS.filter(({ lockFile, mark = /^/ }) => {
    const text = textOf(folder, lockFile);
    return text !== undefined && mark.test(text);
  });
}

/** Whether the packages of the folders below are installed from here. */
export function isInstallRoot(folder: string): boolean {
  return installersOf(folder).length > 0 || manifestOf(folder).workspaces !== undefined;
}

export function installCommand(folder: string): string | undefined {
  const plain = existsSync(join(folder, 'package.json')) ? `npm install --no-package-lock ${NPM_FLAGS}` : undefined;
  return installersOf(folder)[0]?.command ?? plain;
}

/** The paths of the local tarballs that a project's package.json names. */
export function tarballsOf(folder: string): string[] {
  const named = JSON.stringify(manifestOf(folder)).matchAll(/"(?:file:|(?=\.))([^"]+\.(?:tgz|tar\.gz|tar))"/g);
  return [...named].map(([, path]) => path);
}

/** Whether one installation is right for both folders, apart from its links to their own code. */
export function haveSamePackages(a: string, b: string): boolean {
  const [first, second] = [a, b].map((folder) => {
    const locks = installersOf(folder).map(({ lockFile }) => textOf(folder, lockFile));
    return locks.length > 0
      ? locks.join()
      : JSON.stringify(DEPENDENCY_FIELDS.map((field) => manifestOf(folder)[field]));
  });
  return first.replaceAll('\r', '') === second.replaceAll('\r', '') && !COPIED_FOLDER.test(first);
}
