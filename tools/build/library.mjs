/** Builds `dist/index.js`, the library as one file. */
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { common, root } from './bundling.mjs';

/**
 * A bundler can drop an unused class, but not the objects that its modules make as they load. So the modules that only
 * `Quadtree` needs, which come last, are wrapped in one call that is marked as pure.
 */
export async function buildLibrary() {
  /** @type {import('esbuild').BuildOptions & { write: false, metafile: true }} */
  const options = { ...common, platform: 'neutral', target: 'es2022', write: false, metafile: true };
  const [whole, rest] = await Promise.all(
    ['src/index.ts', 'src/library/spatial-index/spatial-index.ts'].map((entry) =>
      build({ ...options, entryPoints: [entry] }),
    ),
  );
  const { text } = whole.outputFiles[0];
  const start = [...text.matchAll(/^\/\/ (\S+\.[jt]s)$/gm)].find(([, file]) => !(file in rest.metafile.inputs))?.index;
  const end = text.lastIndexOf('export {');
  const wrapped = `var Quadtree = /* @__PURE__ */ (() => {\n${text.slice(start, end)}return Quadtree;\n})();\n`;
  writeFileSync(`${root}dist/index.js`, text.slice(0, start) + wrapped + text.slice(end));
}
