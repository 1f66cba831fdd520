/** The lint rule that holds the folders' imports must be able to fail. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { execute, folderWith, root } from './testing/cli.ts';

const settings = { ...JSON.parse(readFileSync(join(root, 'biome.json'), 'utf8')), $schema: undefined, vcs: undefined };

test.each([
  ['core/a.ts', '../structures/b.ts', true],
  ['structures/deep/a.ts', '../../library/b.ts', true],
  ['structures/deep/a.ts', '../../core/b.ts', true],
  ['structures/deep/a.ts', '../../core/kit.ts', false],
  ['structures/kary/a.ts', '../quadtree/b.ts', true],
  ['structures/shared/a.ts', '../kary/b.ts', true],
  ['structures/queries/a.ts', '../any-new-one/b.ts', true],
  ['structures/kary/a.ts', '../shared/b.ts', false],
  ['structures/quadtree/a.ts', '../queries/b.ts', false],
  ['structures/list.ts', './kary/b.ts', false],
  ['structures/list.ts', '../core/kit.ts', false],
  ['library/a.ts', 'zod', true],
  ['library/a.ts', 'node:os', true],
  ['runner/a.ts', '../verify/b.ts', true],
  ['verify/a.ts', '../simulate/b.ts', true],
  ['simulate/a.ts', '../verify/b.ts', true],
  ['stepper/a.ts', '../verify/b.ts', true],
  ['stepper/a.ts', '../structures/b.ts', true],
  ['reports/a.ts', '../compare/b.ts', true],
  ['commands/a.ts', 'commander', true],
  ['commands/a.ts', '../scripts/b.ts', true],
  ['commands/a.ts', '../reports/b.ts', false],
])('%s importing %s is refused: %s', async (file, source, refused) => {
  const cwd = folderWith({ 'biome.json': settings, [`src/${file}`]: `export { b } from '${source}';\n` });
  const { stderr } = await execute(join(root, 'node_modules/.bin/biome'), ['lint', 'src'], { cwd });
  expect(stderr.includes('noRestrictedImports'), stderr).toBe(refused);
});

test('every folder but the command line has a rule', () => {
  const folders = readdirSync(join(root, 'src')).filter((name) => !/\.|^(scripts|testing)$/.test(name));
  expect(settings.overrides.map(({ includes }) => includes[0])).toEqual(
    expect.arrayContaining(folders.map((name) => `src/${name}/**`)),
  );
});
