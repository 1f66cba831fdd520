/** Imports a plug-in, from JavaScript or TypeScript. */
import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as esbuild from 'esbuild';

const TYPESCRIPT = /\.[cm]?ts$/;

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
          sourcefile: path,
          target: `node${process.versions.node}`,
          define: Object.fromEntries(
            Object.entries(meta).map(([name, value]) => [`import.meta.${name}`, JSON.stringify(value)]),
          ),
        });
        return transforming.then(
          ({ code }) => ({ contents: code }),
          ({ errors }: esbuild.TransformFailure) => ({ errors }),
        );
      });
    },
  };
}

/** Node 20 cannot import TypeScript, and later ones only a part of it. So it is bundled, in memory. Types are not checked. */
async function compiled(module: string): Promise<string> {
  const { build, stop, transform } = await import('esbuild');
  try {
    const { outputFiles } = await build({
      entryPoints: [module],
      bundle: true,
      write: false,
      format: 'esm',
      platform: 'node',
      conditions: [],
      logLevel: 'silent',
      banner: {
        js: `import { createRequire as __requireAt } from 'node:module'; const require = __requireAt(${JSON.stringify(module)});`,
      },
      plugins: [inPlace(transform)],
    });
    const source = `${outputFiles[0].text}//# sourceURL=${pathToFileURL(module).href}`;
    return `data:text/javascript;base64,${Buffer.from(source).toString('base64')}`;
  } catch (error) {
    const [first] = (error as esbuild.BuildFailure).errors ?? [];
    if (!first) throw error;
    const { location, text } = first;
    throw new SyntaxError(location ? `${location.file}, line ${location.line}: ${text}` : text);
  } finally {
    await stop();
  }
}

const loaded = new Map<string, unknown>();

export async function importDefault(module: string): Promise<unknown> {
  if (!loaded.has(module)) {
    // Standard output is for results, so what a plug-in prints goes to standard error.
    process.stdout.write = process.stderr.write.bind(process.stderr);
    const url = TYPESCRIPT.test(module) ? await compiled(module) : pathToFileURL(module).href;
    loaded.set(module, (await import(url)).default);
  }
  return loaded.get(module);
}
