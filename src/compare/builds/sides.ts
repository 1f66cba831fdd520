/**
 * The two sides of a comparison, and the check that each runs only its own code. Links and absolute paths can lead from
 * one side into the other in more ways than can be listed. So the check looks at the files that a measuring thread has
 * really loaded.
 */
import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { UsageError } from '../../core/errors.ts';
import { packageFile } from '../../runner/package-files.ts';
import { haveSamePackages } from './lock-files.ts';

/** All paths are real ones, with no link in them. */
export interface Side {
  /** For messages. */
  readonly name: string;
  readonly tree: string;
  /** Where in its tree `bench` runs. */
  readonly folder: string;
  /** The trees that it must not load from. */
  readonly others: readonly string[];
  /** Folders of installed packages that are the same for both sides. */
  readonly shared: readonly string[];
  /** Whether its tree should have all of its code, apart from installed packages. */
  readonly isWhole: boolean;
}

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

export const isInPackage = (path: string): boolean => path.split(/[\\/]/).includes('node_modules');

/** Two folders that the user has made. They may share code that lies outside both. */
export function givenSides(folders: readonly string[]): Side[] {
  const trees = folders.map((folder) => realpathSync(folder));
  const installed = trees.map((tree) => join(tree, 'node_modules')).filter((folder) => existsSync(folder));
  const shared = haveSamePackages(trees[0], trees[1]) ? installed.map((folder) => realpathSync(folder)) : [];
  return trees.map((tree, i) => ({
    name: folders[i],
    tree,
    folder: tree,
    others: trees.filter((other) => other !== tree),
    shared,
    isWhole: false,
  }));
}

export function checkOwnCode({ name, tree, others, shared, isWhole }: Side, loaded: readonly string[]): void {
  for (const file of loaded.filter((each) => existsSync(each)).map((each) => realpathSync(each))) {
    // One tree may lie in another, so the innermost counts.
    const [home] = [tree, ...others].filter((each) => isInside(each, file)).sort((a, b) => b.length - a.length);
    if (home === tree || shared.some((folder) => isInside(folder, file))) continue;
    const start = `${name} loads ${file}`;
    if (home)
      throw new UsageError(
        `${start}, which is not its own copy, so a change there would not be seen. Reach it by a relative path or link, or install it on each side.`,
      );
    if (isWhole && !isInPackage(file) && !isInside(realpathSync(packageFile('')), file))
      throw new UsageError(
        `${start}, which lies outside the repository, so both sides would run the same copy. Bring it in, or compare two checkouts.`,
      );
  }
}
