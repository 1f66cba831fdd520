/**
 * Gives the two copies of a repository their packages, and builds them. Where both need the same packages they use the
 * work tree's, through links. A link from those to the repository's own code leads to the copy's. Otherwise each gets
 * an installation.
 */
import { exec } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { promisify } from 'node:util';
import { distinct } from '../../core/collections.ts';
import { UsageError } from '../../core/errors.ts';
import { haveSamePackages, installCommand, isInstallRoot, manifestOf, tarballsOf } from './lock-files.ts';
import { isInPackage, isInside, type Side } from './sides.ts';

type Copy = Pick<Side, 'name' | 'tree'>;

/** Without this, a newer yarn would make no node_modules, and Node could not find the packages. */
const YARN = { YARN_NODE_LINKER: 'node-modules' };
/**
 * Before a script, a newer pnpm installs again if the packages were installed in another folder, as linked ones were.
 */
const PNPM = { pnpm_config_verify_deps_before_run: 'false' };
/**
 * Of the hidden folders in node_modules, these hold packages. Any other, such as .cache, is for a build to write in.
 */
const PACKAGE_STORES = ['.bin', '.pnpm', '.store', '.bun'];
const NOT_FOUND = 127;

async function run({ name, tree }: Copy, project: string, command: string, signal: AbortSignal): Promise<void> {
  const env = { ...process.env, ...YARN, ...PNPM };
  try {
    await promisify(exec)(command, { cwd: join(tree, project), env, signal, maxBuffer: 2 ** 28 });
  } catch (error) {
    signal.throwIfAborted();
    const { stdout, stderr, code } = error as { stdout: string; stderr: string; code: number };
    const complaint = code === NOT_FOUND ? /^.*not found.*/m : /^.*\b(error\b|ERR_).*/im;
    const reason = complaint.exec(`${stdout}\n${stderr}`)?.[0].trim().slice(0, 200) ?? 'it gave no reason';
    throw new UsageError(`cannot build ${name}: ${command} failed: ${reason}`);
  }
}

/** The top of the tree, and each folder with a package.json. Here and below, a project is such a path from the top. */
function projectsIn(tree: string): string[] {
  const below = (folder: string): string[] =>
    readdirSync(join(tree, folder), { withFileTypes: true }).flatMap((entry) => {
      if (entry.name === 'package.json') return [folder];
      return entry.isDirectory() && entry.name !== 'node_modules' ? below(join(folder, entry.name)) : [];
    });
  return distinct(['.', ...below('.')]);
}

/** The folder and those above it, up to the top. */
function upward(path: string): string[] {
  const folder = join(path, '.').replace(/[\\/]$/, '');
  return folder === '.' || folder.startsWith('..') ? ['.'] : [folder, ...upward(dirname(folder))];
}

function linkPackages(installed: string, target: string, workTree: string, tree: string): void {
  mkdirSync(target);
  for (const name of readdirSync(installed).filter((each) => existsSync(join(installed, each)))) {
    const [source, link] = [join(installed, name), join(target, name)];
    const real = realpathSync(source);
    if (name.startsWith('.') && !PACKAGE_STORES.includes(name) && statSync(real).isDirectory()) continue;
    const isOwn = isInside(workTree, real) && !isInPackage(relative(workTree, real));
    if (name.startsWith('@') || name === '.bin') linkPackages(source, link, workTree, tree);
    else if (real === join(realpathSync(installed), name) && statSync(real).isFile()) cpSync(real, link);
    else symlinkSync(isOwn ? join(tree, relative(workTree, real)) : real, link, 'junction');
  }
}

/**
 * A local tarball may lie outside the repository, or be ignored by git. The copy gets it under the same relative path.
 */
function copyTarballs(from: string, to: string): void {
  for (const path of tarballsOf(to)) {
    const [source, target] = [resolve(from, path), resolve(to, path)];
    if (existsSync(source) && !existsSync(target)) cpSync(source, target, { dereference: true });
  }
}

/** Patches are applied by a script, which an installation here does not run. */
function checkPatches(copies: readonly Copy[], root: string): void {
  const [before, after] = copies.map(({ tree }) => {
    const folder = join(tree, root, 'patches');
    const isUsed = existsSync(folder) && JSON.stringify(manifestOf(join(tree, root))).includes('patch-package');
    const files = isUsed ? readdirSync(folder).filter((name) => name.endsWith('.patch')) : [];
    return files.map((name) => readFileSync(join(folder, name), 'utf8')).join();
  });
  if (before !== after)
    throw new UsageError('the sides patch their packages differently. Install two checkouts, and compare those.');
}

function buildCommand(folder: string): string | undefined {
  const { scripts, workspaces } = manifestOf(folder);
  if (scripts?.build) return 'npm run build';
  if (existsSync(join(folder, 'pnpm-workspace.yaml'))) return 'pnpm --recursive --if-present run build';
  return workspaces ? 'npm run build --workspaces --if-present' : undefined;
}

/** `needed` are the folders whose code will run. Returns the work tree's folders of packages that both copies use. */
export async function prepareSides(
  copies: readonly Copy[],
  workTree: string,
  needed: readonly string[],
  signal: AbortSignal,
): Promise<string[]> {
  const trees = copies.map(({ tree }) => tree);
  const projects = distinct(trees.flatMap(projectsIn));
  const projectOf = (folder: string): string => upward(folder).find((each) => projects.includes(each)) as string;
  const rootOf = (project: string): string =>
    upward(project).find((each) => trees.some((tree) => isInstallRoot(join(tree, each)))) ?? project;
  const neededRoots = needed.flatMap(upward).map(projectOf).map(rootOf);

  const shared: string[] = [];
  for (const root of distinct(projects.map(rootOf))) {
    const installed = projects
      .filter((project) => rootOf(project) === root)
      .map((project) => join(project, 'node_modules'))
      .filter((path) => existsSync(join(workTree, path)));
    const isSame = haveSamePackages(join(trees[0], root), join(trees[1], root));
    if (neededRoots.includes(root)) checkPatches(copies, root);
    if (isSame) shared.push(...installed.map((path) => realpathSync(join(workTree, path))));
    for (const copy of copies) {
      const { tree } = copy;
      for (const path of isSame ? installed : [])
        if (existsSync(dirname(join(tree, path))) && !existsSync(join(tree, path)))
          linkPackages(join(workTree, path), join(tree, path), workTree, tree);
      const needsInstall = !isSame || (installed.length === 0 && isInstallRoot(join(tree, root)));
      const command = needsInstall && neededRoots.includes(root) && installCommand(join(tree, root));
      if (!command) continue;
      for (const project of projects.filter((each) => rootOf(each) === root))
        copyTarballs(join(workTree, project), join(tree, project));
      await run(copy, root, command, signal);
    }
  }

  const built = needed.map(projectOf);
  for (const project of distinct([...built.map(rootOf), ...built])) {
    for (const copy of copies) {
      const command = buildCommand(join(copy.tree, project));
      if (command) await run(copy, project, command, signal);
    }
  }
  return shared;
}
