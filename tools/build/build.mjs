/**
 * Builds `dist/`: the structures as WebAssembly, the library and the harness with their types, the two bins, the
 * workers, the checked build and the benchmarks in `tools/`.
 */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { checkedMemory, common, memoryFrom, root } from './bundling.mjs';
import { buildLibrary } from './library.mjs';
import { compileStructures } from './wasm.mjs';

// Dev dependencies that the source imports are inlined. For chartjs-node-canvas that is the point: as a dependency it
// would bring `canvas`, which downloads a binary while installing. Inlined, it uses our alias for @napi-rs/canvas.
const { dependencies, peerDependencies } = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));
const external = Object.keys({ ...dependencies, ...peerDependencies });
/**
 * The command line inlines its other dependencies too, which halves the time that it takes to start. These have
 * binaries or workers of their own, or are loaded only when they are needed.
 */
const neverInlined = [
  'assemblyscript',
  'canvas',
  'chart.js',
  'chartjs-chart-error-bars',
  'esbuild',
  'hdr-histogram-js',
  'piscina',
];
const banner = {
  js: "import { createRequire as bundleRequire } from 'node:module';\nconst require = bundleRequire(import.meta.url);",
};

/**
 * Leaves the dependencies outside, and drops each import of one that goes unused. A run starts thousands of workers,
 * and each would load it.
 * @type {import('esbuild').Plugin}
 */
const usedDependencies = {
  name: 'used-dependencies',
  setup(bundler) {
    bundler.onResolve({ filter: /^[@a-z]/ }, ({ path }) =>
      external.includes(path) ? { path, external: true, sideEffects: false } : undefined,
    );
  },
};

rmSync(`${root}dist`, { recursive: true, force: true });
mkdirSync(`${root}dist`);
await compileStructures(external);
await Promise.all([
  buildLibrary(),
  build({
    ...common,
    platform: 'neutral',
    target: 'es2022',
    entryPoints: { kit: 'src/core/kit.ts' },
    outdir: 'dist',
  }),
  build({
    ...common,
    external: neverInlined,
    alias: { 'signal-exit': './tools/build/no-signal-exit.cjs' },
    banner,
    splitting: true,
    entryPoints: {
      quadboost: 'src/scripts/quadboost.ts',
      bench: 'src/scripts/bench.ts',
      harness: 'src/commands/index.ts',
      'plan-worker': 'src/runner/plan/worker.ts',
      'describe-worker': 'src/runner/plugins/worker.ts',
    },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
  }),
  build({
    ...common,
    plugins: [usedDependencies],
    entryPoints: {
      worker: 'src/runner/measure/worker.ts',
      'verify-worker': 'src/verify/worker.ts',
    },
    outdir: 'dist',
  }),
  build({
    ...common,
    plugins: [usedDependencies, checkedMemory],
    // By this, `verify` names the line of a built-in structure's write.
    sourcemap: 'external',
    sourcesContent: false,
    entryPoints: { 'verify-checked': 'src/verify/checked-worker.ts', 'simulate-checked': 'src/simulate/worker.ts' },
    outdir: 'dist',
  }),
  build({
    ...common,
    plugins: [usedDependencies, memoryFrom('src/runner/measure/counting-memory.ts')],
    entryPoints: ['src/runner/measure/worker.ts'],
    outfile: 'dist/counting-worker.js',
  }),
  build({
    ...common,
    packages: 'external',
    entryPoints: [
      'tools/peers/peers.ts',
      'tools/peers/steps.ts',
      'tools/peers/resident.ts',
      'tools/peers/garbage.ts',
      'tools/peers/saving.ts',
      'tools/slicing.ts',
      'tools/soak.ts',
      'tools/model-check.ts',
    ],
    outdir: 'dist/tools',
  }),
]);
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
  cwd: root,
  stdio: 'inherit',
});
writeFileSync(`${root}dist/.built`, '');
