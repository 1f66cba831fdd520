/** Makes the two sides for `--base REF` in a scratch folder. The user's work tree, index and `.git` are only read. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { dirname, join, parse, relative } from 'node:path';
import { UsageError } from '../../core/errors.ts';
import { isQuadboost } from './build.ts';
import { prepareSides } from './packages.ts';
import { isInPackage, type Side } from './sides.ts';

/** The mode of a submodule, in git's listing of a tree. */
const SUBMODULE = /^160000 commit (\w+)\t(.*)$/s;

function git(args: readonly string[], complaint: string, cwd = '.', env: NodeJS.ProcessEnv = {}): string {
  try {
    return execFileSync('git', args, {
      cwd,
      env: { ...process.env, ...env },
      encoding: 'utf8',
      stdio: 'pipe',
      maxBuffer: 2 ** 28,
    }).replace(/\n$/, '');
  } catch (error) {
    throw new UsageError(
      (error as NodeJS.ErrnoException).code === 'ENOENT' ? '--base needs git, which is not installed' : complaint,
    );
  }
}

const isRepository = (folder: string): boolean => existsSync(join(folder, '.git'));

/** With the submodules as that commit has them. One that the work tree has left empty stays empty. */
function copyCommit(repository: string, commit: string, target: string, indexFile: string): void {
  const missing = `--base: ${repository} lacks the commit ${commit}, which the base needs. Fetch it there first.`;
  const ownIndex = { GIT_INDEX_FILE: indexFile };
  rmSync(indexFile, { force: true });
  git(['read-tree', commit], missing, repository, ownIndex);
  git(['checkout-index', '--all', `--prefix=${target}/`], `--base: cannot check out ${commit}`, repository, ownIndex);
  for (const entry of git(['ls-tree', '-r', '-z', commit], missing, repository).split('\0')) {
    const [, pinned, path] = SUBMODULE.exec(entry) ?? [];
    const folder = path && join(repository, path);
    if (!folder || !existsSync(folder)) continue;
    if (isRepository(folder)) copyCommit(folder, pinned, join(target, path), indexFile);
    else if (!lstatSync(folder).isDirectory() || readdirSync(folder).length > 0)
      throw new UsageError(`--base: ${folder} is a submodule in the base and none now, so its old code is not at hand`);
  }
}

/** All that git does not ignore, in submodules too. */
function copyWorkTree(repository: string, target: string): void {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  for (const file of git(listing, `--base: cannot list the files of ${repository}`, repository).split('\0')) {
    const source = join(repository, file);
    if (file === '' || isInPackage(file)) continue;
    const stats = lstatSync(source, { throwIfNoEntry: false });
    if (stats?.isDirectory() && isRepository(source)) copyWorkTree(source, join(target, file));
    else if (stats) cpSync(source, join(target, file), { recursive: true, verbatimSymlinks: true });
  }
}

/** Returns the commit and a copy of the work tree, both built. `plugins` are paths from the current folder. */
export async function checkOut(
  ref: string,
  plugins: readonly string[],
  scratch: string,
  signal: AbortSignal,
): Promise<Side[]> {
  const outside = '--base works in a git repository, and this folder is not in one';
  const workTree = realpathSync(git(['rev-parse', '--show-toplevel'], outside));
  const here = isQuadboost(workTree) ? '' : git(['rev-parse', '--show-prefix'], outside);
  const unknown = `--base: "${ref}" is not a commit of this repository. In a shallow clone, fetch it first.`;
  const commit = git(['rev-parse', '--verify', '--end-of-options', `${ref}^{commit}`], unknown);

  // Names of equal length, since even the length of a path can move a timing. Each copy lies as deep as the work tree,
  // so a relative path that leaves it stays in the scratch folder.
  const trees = ['old', 'new'].map((name) =>
    join(realpathSync(scratch), name, relative(parse(workTree).root, workTree)),
  );
  copyCommit(workTree, commit, trees[0], join(scratch, 'index'));
  copyWorkTree(workTree, trees[1]);
  for (const tree of trees) mkdirSync(join(tree, here), { recursive: true });

  const copies = [ref, 'the work tree'].map((name, i) => ({ name, tree: trees[i] }));
  const needed = [here, ...plugins.map((plugin) => dirname(join(here, plugin)))];
  const shared = await prepareSides(copies, workTree, needed, signal);
  return copies.map((copy, i) => ({
    ...copy,
    folder: join(copy.tree, here),
    others: [trees[1 - i], workTree],
    shared,
    isWhole: true,
  }));
}
