/** Runs the library as it is shipped, in Node's workers and on pages. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';
import { root } from './cli.ts';

export const LIBRARY = join(root, 'dist/index.js');

/**
 * The body has `tree` and `post`. On the `js` engine it can call `stopAfter(n)`: after its nth atomic write from then
 * on, the worker posts "stopped", and sleeps until `wake(worker)`. With `before`, that code runs before the handle is
 * attached.
 */
export function inWorker(tree, body, engine = 'wasm', { owner, before = '', ...options } = {}) {
  const kind = 'variant' in tree ? 'Quadtree' : 'SpatialIndex';
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const source = `
    import { parentPort, workerData } from 'node:worker_threads';
    import { ${kind} } from '${pathToFileURL(LIBRARY)}';
    const post = (message) => parentPort.postMessage(message);
    function stopAfter(last, writes = 0) {
      for (const name of ['compareExchange', 'store', 'add']) {
        const write = Atomics[name];
        Atomics[name] = (...args) => {
          const old = write(...args);
          if (++writes !== last) return old;
          post('stopped');
          Atomics.wait(workerData.gate, 0, 0);
          return old;
        };
      }
    }
    ${before}
    const tree = ${kind}.attach(workerData.shared, { owner: ${owner} });
    if (tree.engine !== '${engine}') throw new Error('the worker runs on ' + tree.engine);
    ${body}`;
  const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`), {
    workerData: { shared: engine === 'js' ? tree.buffer : tree.shared, gate },
    ...options,
  });
  onTestFinished(() => worker.terminate());
  return Object.assign(worker, { gate });
}

export function wake({ gate }) {
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
}

export const answer = async (worker) => (await once(worker, 'message'))[0];

/**
 * Serves `/index.js` and other scripts. Every page is cross-origin isolated but `/plain`, and `/strict` forbids
 * WebAssembly.
 */
export async function serveLibrary(others) {
  const scripts = { '/index.js': readFileSync(LIBRARY), ...others };
  const server = createServer(({ url }, response) => {
    const isolation = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
    response.writeHead(200, {
      'Content-Type': scripts[url] ? 'text/javascript' : 'text/html',
      ...(url !== '/plain' && isolation),
      ...(url === '/strict' && { 'Content-Security-Policy': "script-src 'self'" }),
    });
    response.end(scripts[url] ?? '<!doctype html>');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}
