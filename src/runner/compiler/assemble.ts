/** Turns a structure's sources into WebAssembly, with AssemblyScript and Binaryen. */
import { FunctionPrototype, type Parser, type Program, Type } from 'assemblyscript';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { UsageError } from '../../core/errors.ts';
import { checkPortable, explained } from './faults.ts';
import type { Sources } from './sources.ts';

const FLAGS = [
  ...['--runtime', 'stub', '--use', '__new=host/newObject', '--use', 'abort=', '--noAssert'],
  ...['--enable', 'threads,simd', '--importMemory', '--sharedMemory', '--noExportMemory', '--maximumMemory', '65536'],
  // Optimising comes later, once the cold functions are marked.
  ...['--optimizeLevel', '0', '--debug', '--outFile', 'module.wasm'],
];
/** Among the categories of the compiler's messages. */
const ERROR = 3;
/** Node 20 inlines no WebAssembly function, so all up to this size are inlined here, unless they are tagged `@cold`. */
const INLINED_SIZE = 1500;

/** Patterns for the compiler's names of the cold functions and methods. */
function coldNames(sources: Sources): string[] {
  return [...sources].flatMap(([file, { text }]) =>
    [...text.matchAll(/@cold\s*\*\/\s*(?:export |function |private |protected )*(\w+)/g)].flatMap(([, name]) =>
      ['/', '/*#'].map((scope) => `${file}${scope}${name}`),
    ),
  );
}

function optimised(binary: Uint8Array, cold: readonly string[]): Uint8Array {
  const module = binaryen.readBinary(binary);
  const { Features } = binaryen;
  module.setFeatures(
    Features.Atomics |
      Features.MutableGlobals |
      Features.NontrappingFPToInt |
      Features.SignExt |
      Features.BulkMemory |
      Features.SIMD128,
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
    throw new UsageError(
      'its operations need static data, as a string, an array or a function used as a value does. Use none.',
    );
  if (!module.validate()) throw new Error('the optimised module is not valid');
  const bytes = module.emitBinary();
  module.dispose();
  return bytes;
}

/** The compiler's own function, which makes a 64-bit integer. */
declare function i64_new(value: number): never;

/** The functions of a structure that the measuring loop calls, by the names that it knows them by. */
const CALLED = {
  fileInsert: 'insert',
  fileRemove: 'remove',
  fileMove: 'move',
  fileContain: 'contain',
  fileAnswerRange: 'answerRange',
  fileAnswerNearest: 'answerNearest',
};

/**
 * Defines what `workloads/loop/wasm/structure.d.ts` declares. An import would fail for an operation that the file
 * lacks.
 */
function introduce(program: Program, structure: string): void {
  let takesIntegers = false;
  for (const [alias, name] of Object.entries(CALLED)) {
    const exported = program.filesByName.get(structure)?.lookupExport(name);
    if (!(exported instanceof FunctionPrototype)) continue;
    program.ensureGlobal(alias, exported);
    // An integer can be passed for a double, but not the reverse.
    takesIntegers ||= Boolean(
      program.resolver.resolveFunction(exported, null)?.signature.parameterTypes[0]?.isIntegerValue,
    );
  }
  program.registerConstantInteger('INTEGER_KEYS', Type.i32, i64_new(Number(takesIntegers)));
}

/**
 * The module exports what the `entries` among the sources do, of which the last is the structure. One source must be
 * `host`.
 */
export async function assemble(sources: Sources, entries: readonly string[], ejects = false): Promise<Uint8Array> {
  const faults: unknown[] = [];
  let binary: Uint8Array = new Uint8Array();
  const afterParse = (parser: Parser): void => {
    try {
      for (const parsed of parser.sources) checkPortable(sources, parsed);
    } catch (fault) {
      faults.push(fault);
      throw fault;
    }
  };
  const { error, stderr } = await asc.main(
    [...entries.map((name) => `${name}.ts`), ...FLAGS, '--use', `EJECTS=${Number(ejects)}`],
    {
      readFile: (path) => sources.get(path.replace(/\.ts$/, ''))?.text ?? null,
      writeFile(_, contents) {
        binary = new Uint8Array(contents as Uint8Array);
      },
      listFiles: () => [],
      reportDiagnostic(found) {
        if (found.category === ERROR) faults.push(explained(sources, found as never));
      },
      transforms: [
        { afterParse, afterInitialize: (program: Program) => introduce(program, entries.at(-1) as string) } as never,
      ],
    },
  );
  if (error) throw faults.find(Boolean) ?? new Error(`AssemblyScript has failed: ${error.message}\n${stderr}`);
  return optimised(binary, coldNames(sources));
}
