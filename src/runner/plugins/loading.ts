/** Imports a user's file, from JavaScript or TypeScript. */
import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { basename, dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import type * as esbuild from 'esbuild';
import * as kit from '../../core/kit.ts';
import { noteHarnessFiles, usersFiles } from './loaded-files.ts';

const TYPESCRIPT = /\.[cm]?ts$/;

const KIT_KEY = 'quadboost.kit';

/**
 * Each bundle of the harness has a kit of its own, whose accessors may count or be stepped. A user's file gets that of
 * the thread which loads it, and so runs exactly as a built-in structure does there.
 */
const threadsKit: esbuild.Plugin = {
  name: 'kit',
  setup(build) {
    const contents = Object.entries(kit)
      .map(
        ([name, value]) =>
          `export const ${name} = ${typeof value === 'number' ? value : `globalThis[Symbol.for('${KIT_KEY}')].${name}`};`,
      )
      .join('\n');
    build.onResolve({ filter: /^quadboost\/kit$/ }, ({ path }) => ({ path, namespace: 'kit' }));
    build.onLoad({ filter: /^/, namespace: 'kit' }, () => ({ contents }));
  },
};

/** Packages stay where they are, and each of the plug-in's own files keeps its `import.meta`. */
function inPlace(transform: typeof esbuild.transform): esbuild.Plugin {
  return {
    name: 'in-place',
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData || kind === 'entry-point' || isBuiltin(path)) return undefined;
        const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
        if (!/[\\/]node_modules[\\/]/.test(found.path)) return undefined;
        return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
      });
      build.onLoad({ filter: /\.[cm]?[jt]s$/ }, async ({ path }) => {
        const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
        const transforming = transform(await readFile(path, 'utf8'), {
          loader: TYPESCRIPT.test(path) ? 'ts' : 'js',
          sourcefile: basename(path),
          sourcemap: 'inline',
          target: `node${process.versions.node}`,
          define: Object.fromEntries(
            Object.entries(meta).map(([name, value]) => [`import.meta.${name}`, JSON.stringify(value)]),
          ),
        });
        return transforming.then(
          ({ code }) => ({ contents: code }),
          ({ errors }: esbuild.TransformFailure) => ({
            errors: errors.map((error) => ({
              ...error,
              location: error.location && { ...error.location, file: path },
            })),
          }),
        );
      });
    },
  };
}

/**
 * Node 20 cannot import TypeScript, and later ones only a part of it. So it is bundled, in memory. Types are not
 * checked.
 */
async function bundled(module: string): Promise<SourceCopy> {
  const { build, stop, transform } = await import('esbuild');
  try {
    const { outputFiles, metafile } = await build({
      entryPoints: [module],
      bundle: true,
      write: false,
      // Nothing is written. The map's paths are relative to this file.
      outfile: `${module}.js`,
      sourcemap: 'external',
      sourcesContent: false,
      metafile: true,
      absWorkingDir: process.cwd(),
      format: 'esm',
      platform: 'node',
      conditions: [],
      logLevel: 'silent',
      banner: {
        js: `import { createRequire as __requireAt } from 'node:module'; const require = __requireAt(${JSON.stringify(module)});`,
      },
      plugins: [threadsKit, inPlace(transform)],
    });
    const [code, map] = ['.js', '.map'].map((ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text);
    const source = `${code}//# sourceURL=${pathToFileURL(module).href}`;
    const url = `data:text/javascript;base64,${Buffer.from(source).toString('base64')}`;
    return { url, map, files: Object.keys(metafile.inputs).map((path) => resolve(path)) };
  } catch (error) {
    const [first] = (error as esbuild.BuildFailure).errors ?? [];
    if (!first) throw error;
    const { location, text } = first;
    throw new SyntaxError(location ? `${location.file}, line ${location.line}: ${text}` : text);
  } finally {
    await stop();
  }
}

/** A user's file as a run has read it. `wasm` is in base 64. */
export interface SourceCopy {
  readonly url: string;
  readonly wasm?: string;
  /** The source map of a bundle. */
  readonly map?: string;
  /** Those that went into a bundle. */
  readonly files?: readonly string[];
}

/** Threads that start from now on load this, and not the file. So it can be edited while a long run goes on. */
export function keepSourceCopy(module: string, sourceCopy: SourceCopy | undefined): void {
  setEnvironmentData(`${KIT_KEY} ${module}`, sourceCopy as SourceCopy);
}

export function sourceCopyOf(module: string): SourceCopy | undefined {
  return getEnvironmentData(`${KIT_KEY} ${module}`) as SourceCopy | undefined;
}

export interface Loaded extends SourceCopy {
  readonly exports: Record<string, unknown>;
}

const loaded = new Map<string, Loaded>();

export async function importFile(module: string): Promise<Loaded> {
  if (!loaded.has(module)) {
    // Standard output is for results, so what a plug-in prints goes to standard error.
    process.stdout.write = process.stderr.write.bind(process.stderr);
    Object.assign(globalThis, { [Symbol.for(KIT_KEY)]: kit });
    const sourceCopy =
      sourceCopyOf(module) ?? (TYPESCRIPT.test(module) ? await bundled(module) : { url: pathToFileURL(module).href });
    await noteHarnessFiles();
    loaded.set(module, { ...sourceCopy, exports: await import(sourceCopy.url) });
  }
  return loaded.get(module) as Loaded;
}

/** Of a thread that has run one user's file. See `loaded-files.ts`. */
export async function loadedFiles(): Promise<string[]> {
  return [...[...loaded.values()].flatMap(({ files = [] }) => files), ...(await usersFiles())];
}
