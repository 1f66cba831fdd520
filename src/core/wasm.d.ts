/**
 * `#wasm/PATH` is the structure in the file `src/PATH.ts` as WebAssembly, in base 64, and `#wasm/ejecting/PATH` is
 * the same for arenas that eject. The build compiles each one that is imported.
 */
declare const binary: string;
export default binary;
