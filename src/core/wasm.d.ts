/** `#wasm/PATH` is the structure in the file `src/structures/PATH.ts` as WebAssembly, in base 64. The build compiles each one that is imported. */
declare const binary: string;
export default binary;
