/** `core/memory/callback.ts` for WebAssembly. */
export { testRegion } from './host.ts';
