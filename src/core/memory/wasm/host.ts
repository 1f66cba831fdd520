/** What a WebAssembly instance imports. `core/memory/instance.ts` supplies it. */

/** The handle's thread slot, as a word index. */
export declare const slot: i32;
/** The byte addresses between which the instance keeps its own objects. They lie beyond the arena. */
export declare const scratchStart: i32;
export declare const scratchEnd: i32;

/** Throws an ArenaFullError. */
export declare function throwFull(pool: i32): void;

/** Copy so many bytes between an address and an offset in the part of a list that the host keeps. Lists count from 0. */
export declare function writePage(list: i32, offset: i32, address: i32, bytes: i32): void;
export declare function readPage(list: i32, offset: i32, address: i32, bytes: i32): void;
export declare function dropPages(list: i32): void;
