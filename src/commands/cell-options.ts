/** The options that choose cells, which `bench`, `compare` and `simulate` share. */
import { ENGINES, type Engine } from '../core/structure.ts';
import { distinctMixes, type Mix } from '../workloads/mix.ts';
import { names, oneOf, parsed, repeated, type TableOf } from './options.ts';
import { parseKeys, parseMix, parseSeed, parseThreads } from './values.ts';

/** One number, a list, or the text of the flag. */
export type Numbers = number | readonly number[] | string;
/** Milliseconds, or text with a unit: '200ms', '2min'. */
export type Time = number | string;

export interface CellOptions {
  /** Names of built-in structures, or paths of plug-ins. */
  readonly structures?: readonly string[] | string;
  readonly threads?: Numbers;
  /** Key-set sizes. */
  readonly keys?: Numbers;
  /** Percentages: '50/50', or { insert: 5, remove: 5, contain: 90 }. An array gives several mixes. */
  readonly mix?: Partial<Mix> | string | readonly (Partial<Mix> | string)[];
  readonly seed?: number;
}

export interface EngineOption {
  /** By default wasm, but js beside a plug-in or where WebAssembly is not to be had. */
  readonly engine?: Engine;
}

export const ENGINE_OPTION = { engine: oneOf(ENGINES) } satisfies TableOf<EngineOption>;

const mixes = repeated(parsed(parseMix));

export const CELL_OPTIONS = {
  structures: names,
  threads: parsed(parseThreads),
  keys: parsed(parseKeys),
  mix: { ...mixes, read: (given) => distinctMixes(mixes.read(given)) },
  seed: parsed(parseSeed),
} satisfies TableOf<CellOptions>;
