/** Compiles each structure's entry with AssemblyScript, from the same files that the `js` engine runs. */
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { root } from './bundling.mjs';

/** The names of `core/types.d.ts`. */
const TYPES = ['Ref', 'Slot', 'Child', 'Op'].map((name) => `type ${name} = i32;`).join('');
const FLAGS = [
  ...['--runtime', 'stub', '--use', '__new=src/core/memory/wasm/host/newObject', '--use', 'abort=', '--noAssert'],
  ...['--enable', 'threads', '--importMemory', '--sharedMemory', '--noExportMemory', '--maximumMemory', '65536'],
  // Optimising comes later, once the cold functions are marked.
  ...['--optimizeLevel', '0', '--debug', '--outFile', 'module.wasm'],
];
/** Node 20 inlines no WebAssembly function, so all up to this size are inlined here, unless they are tagged `@cold`. */
const INLINED_SIZE = 400;

/**
 * A file as AssemblyScript sees it. A file of `core/memory/` that has a twin in `wasm/` stands for that twin, and
 * imports lose the word `type` and their extension, which its parser does not take.
 * @param {string} path
 */
function sourceOf(path) {
  const twin = `wasm/${posix.basename(path, '.ts')}`;
  if (posix.dirname(path) === 'src/core/memory' && existsSync(`${root}src/core/memory/${twin}.ts`))
    return `export * from './${twin}';`;
  if (!existsSync(root + path)) return null;
  return (
    TYPES +
    readFileSync(root + path, 'utf8').replace(/^(import|export) [^;(=]+ from '.+';/gm, (statement) =>
      statement.replace(/\btype /g, '').replace(".ts'", "'"),
    )
  );
}

/**
 * Patterns for the compiler's names of a file's cold functions and methods.
 * @param {string} path
 * @param {string} source
 */
function coldNames(path, source) {
  return [...source.matchAll(/@cold\s*\*\/\s*(?:export |function |private |protected )*(\w+)/g)].flatMap(([, name]) =>
    ['/', '/*#'].map((scope) => `${path.replace(/\.ts$/, '')}${scope}${name}`),
  );
}

/**
 * @param {Uint8Array} binary
 * @param {string[]} cold
 */
function optimised(binary, cold) {
  const module = binaryen.readBinary(binary);
  const { Features } = binaryen;
  module.setFeatures(
    Features.Atomics | Features.MutableGlobals | Features.NontrappingFPToInt | Features.SignExt | Features.BulkMemory,
  );
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  // A profile needs the functions' names.
  binaryen.setDebugInfo(true);
  binaryen.setFlexibleInlineMaxSize(INLINED_SIZE);
  binaryen.setAlwaysInlineMaxSize(INLINED_SIZE);
  binaryen.setOneCallerInlineMaxSize(2 ** 30);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  for (const pattern of cold) {
    binaryen.setPassArgument('no-inline', pattern);
    module.runPasses(['no-inline']);
  }
  // Inlining before any other pass gives faster code, and a second round finds more to inline.
  module.runPasses(['inlining']);
  module.optimize();
  module.optimize();
  // Each instance would write its data again, over the arena's header.
  if (/^ \(data /m.test(module.emitText()))
    throw new Error('the structures must use no strings, tables or static arrays');
  if (!module.validate()) throw new Error('the optimised module is not valid');
  const bytes = module.emitBinary();
  module.dispose();
  return bytes;
}

/** @param {string} entry */
async function compile(entry) {
  /** @type {string[]} */
  const cold = [];
  let binary = new Uint8Array();
  const { error, stderr } = await asc.main([`src/structures/${entry}.ts`, 'src/core/arena/entry.ts', ...FLAGS], {
    readFile(path) {
      const source = sourceOf(path.replaceAll('\\', '/'));
      cold.push(...coldNames(path, source ?? ''));
      return source;
    },
    writeFile(_, contents) {
      binary = new Uint8Array(/** @type {Uint8Array} */ (contents));
    },
    listFiles: () => [],
  });
  if (error) throw new Error(`AssemblyScript cannot compile ${entry}: ${error.message}\n${stderr}`);
  return optimised(binary, cold);
}

/** Writes `dist/wasm/PATH.js` for each `#wasm/PATH` that a structure's definition imports. */
export async function compileStructures() {
  const folder = `${root}src/structures/`;
  const sources = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
  const imports = sources.flatMap((name) => [...readFileSync(folder + name, 'utf8').matchAll(/from '#wasm\/(.+)'/g)]);
  for (const entry of new Set(imports.map(([, path]) => path))) {
    const file = `${root}dist/wasm/${entry}.js`;
    mkdirSync(posix.dirname(file), { recursive: true });
    writeFileSync(file, `export default '${Buffer.from(await compile(entry)).toString('base64')}';\n`);
  }
}
