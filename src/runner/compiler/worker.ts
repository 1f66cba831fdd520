/**
 * Compiles a structure's file, or finds it compiled. This file is bundled as `dist/compiler.js`, and serves the build
 * of the built-in structures as it serves a user's.
 */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { writeWhole } from '../../results/writing.ts';
import { packageFile } from '../package-files.ts';
import { serve } from '../threads/serve.ts';
import { sourcesOf } from './sources.ts';

/** The `package.json` of AssemblyScript, which is an optional peer. */
function compilerManifest(): string | undefined {
  try {
    return createRequire(import.meta.url).resolve('assemblyscript/package.json');
  } catch {
    return undefined;
  }
}

/** Resolves to the module in base 64, or to undefined if AssemblyScript is not installed. */
async function compile({ file, ejects = false }: { file: string; ejects?: boolean }): Promise<string | undefined> {
  const manifest = compilerManifest();
  if (!manifest) return undefined;
  // Only the library's modules eject, and the harness measures none of those from inside.
  const own = ['core/memory/wasm/host.ts', 'core/arena/entry.ts', ...(ejects ? [] : ['workloads/loop/entry.ts'])];
  const sources = sourcesOf([...own.map((path) => packageFile(`src/${path}`)), file]);
  const hash = createHash('sha256').update(readFileSync(manifest)).update(ASSEMBLER_DIGEST);
  hash.update(JSON.stringify([ejects, ...[...sources].map(([name, { text }]) => [name, text])]));
  // The packages nearest to the file, so that a copy made by `compare --base` has a cache of its own.
  const packages =
    createRequire(file).resolve.paths('assemblyscript')?.find(existsSync) ?? join(dirname(manifest), '..');
  const folder = process.env.QUADBOOST_CACHE || join(packages, '.cache/quadboost');
  const cached = join(folder, `${hash.digest('hex')}.wasm`);
  if (existsSync(cached)) return readFileSync(cached, 'base64');
  // Loading the compiler takes a second.
  const { assemble } = await import('./assemble.ts');
  const binary = Buffer.from(await assemble(sources, [...sources.keys()].slice(1, own.length + 1), ejects));
  try {
    mkdirSync(folder, { recursive: true });
    writeWhole(cached, binary);
  } catch {
    // Where packages are read-only, each run compiles.
  }
  return binary.toString('base64');
}

/** The build fills it in, so that a module is compiled again when `assemble.ts` has changed. */
declare const ASSEMBLER_DIGEST: string;

export default serve({ compile });
