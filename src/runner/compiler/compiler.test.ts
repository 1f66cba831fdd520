import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../testing/cli.ts';
import { kitFile } from '../../testing/kit.ts';
import { packageFile } from '../package-files.ts';
import { assemble } from './assemble.ts';
import { sourcesOf } from './sources.ts';

const CORE = ['src/core/memory/wasm/host.ts', 'src/core/arena/entry.ts'].map(packageFile);

async function compile(files) {
  return assemble(sourcesOf([...CORE, join(folderWith(files), 'mine.ts')]), ['entry', 'mine']);
}

const START = 'function slotOf(x: i32, y: i32): i32 {';
const LINE = kitFile().split('\n').indexOf(START) + 1;

test.each([
  ['const [a, b] = pair(x);', /no destructuring/],
  ['const sizes = [1, 2];', /Use Words/],
  ['const seen = new Map<i32, i32>();', /Use Words/],
  ['const point = { x };', /Write a class/],
  ["if (x < 0) throw new Error('no');", /cannot throw/],
  ["const name = 'x';", /numbered constant/],
  ['const twice = (n: i32): i32 => 2 * n;', /Write a function/],
  ['const half: number = x / 2; load(half);', /as i32, and not as number/],
  ['Math.random();', /hash the key/],
  ['console.log(x);', /--engine js/],
  ['x = 2 ** y;', /Shift/],
  ['load((times(x, 0x9e3779b1) >>> 0) % 65536);', /leaves an i32 signed/],
  ['const hash = times(x, 0x9e3779b1) >>> 0;', /leaves an i32 signed/],
  ['x >>>= 0;', /leaves an i32 signed/],
  ['load((x as u32) % 7);', /the type u32/],
  ['const wide: i64 = x;', /the type i64/],
  ['new Box();', /Make it once/],
  ['process.exitCode; JSON.parse(x);', /line/],
])('%s is refused with its line, and with what to write instead', async (code, advice) => {
  const fault = await compile({ 'mine.ts': kitFile([START, `${START} ${code}`]) }).catch((error) => error);
  expect(fault.name).toBe('UsageError');
  expect(fault.message).toContain(`mine.ts, line ${LINE}: `);
  expect(fault.message).toMatch(advice);
});

test('an unsigned shift is taken where both engines give the same', async () => {
  const code = 'load(((x >>> 0) & 7) + (times(x, 0x9e3779b1) >>> 16) + (y >>> x));';
  expect(WebAssembly.validate(await compile({ 'mine.ts': kitFile([START, `${START} ${code}`]) }))).toBe(true);
});

test.each([
  'type Code = { get: typeof get };',
  'type Code = {\n  get(x: f64): f64;\n};',
  'interface Code {\n  get: typeof get;\n}',
  'export type Get = typeof get;',
])('%s above export default is refused with its cause', async (type) => {
  await expect(compile({ 'mine.ts': kitFile([START, `${type}\n${START}`]) })).rejects.toThrow(
    /mine.ts, line \d+: .*A type that only the definition uses goes below export default/,
  );
});

test('a fault in another file, or in an import, is named there', async () => {
  const uses = [START, `import { helper } from './helper.js';\n${START} helper(x);`];
  const files = { 'mine.ts': kitFile(uses), 'helper.ts': '\nexport function helper(x) {}' };
  await expect(compile(files)).rejects.toThrow(/helper.ts, line 2: .*Give every parameter/);
  await expect(compile({ 'mine.ts': kitFile(uses) })).rejects.toThrow(
    /mine.ts, line \d+: an operation cannot use .\/helper.js/,
  );
  await expect(compile({ 'mine.ts': kitFile([START, `${START} invariant(x > 0, 0);`]) })).rejects.toThrow(
    /invariant.*below export default/,
  );
});

test('a file gives the same module however an editor has saved it', async () => {
  const plain = kitFile();
  const saved = `\uFEFFimport { readFileSync } from "node:fs"\n${plain.replaceAll("'", '"').replace(/;$/gm, '')}readFileSync`;
  const [first, second] = [
    await compile({ 'mine.ts': plain }),
    await compile({ 'mine.ts': saved.replaceAll('\n', '\r\n') }),
  ];
  expect(Buffer.from(second).equals(first)).toBe(true);
});
