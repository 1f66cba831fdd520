/** Builds the compiler, and with it the built-in structures. */
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { build } from 'esbuild';
import { Piscina } from 'piscina';
import { common, root } from './bundling.mjs';

/**
 * Writes `dist/compiler.js`, and `dist/wasm/PATH.js` for each `#wasm/PATH` that the source imports.
 * @param {string[]} external
 */
export async function compileStructures(external) {
  const hash = createHash('sha256');
  for (const name of ['assemble', 'faults']) hash.update(readFileSync(`${root}src/runner/compiler/${name}.ts`));
  await build({
    ...common,
    external,
    splitting: true,
    define: { ASSEMBLER_DIGEST: JSON.stringify(hash.digest('hex')) },
    entryPoints: { compiler: 'src/runner/compiler/worker.ts' },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
  });
  const folder = `${root}src/`;
  const sources = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /(?<!\.test)\.ts$/.test(name),
  );
  const imports = sources.flatMap((name) => [...readFileSync(folder + name, 'utf8').matchAll(/from '#wasm\/(.+)'/g)]);
  const pool = new Piscina({ filename: `${root}dist/compiler.js`, maxThreads: Math.min(4, availableParallelism()) });
  /** @param {string} entry */
  const compile = async (entry) => {
    const path = entry.replace(/^ejecting\//, '');
    const task = { file: `${folder}${path}.ts`, ejects: path !== entry };
    const { result, badInput } = await pool.run({ name: 'compile', task });
    if (!result) throw new Error(badInput ?? 'AssemblyScript is not installed');
    const file = `${root}dist/wasm/${entry}.js`;
    mkdirSync(posix.dirname(file), { recursive: true });
    writeFileSync(file, `export default '${result}';\n`);
  };
  await Promise.all([...new Set(imports.map(([, path]) => path))].map(compile)).finally(() => pool.destroy());
}
