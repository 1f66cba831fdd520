/** A made-up command shows that an entry in a table is all that a flag needs. */
import { afterEach, expect, test, vi } from 'vitest';
import { argument, flag, readOptions, refuseTogether, toggle } from '../commands/options.ts';
import { MIXES, oneOf, TEXT, THREADS } from '../commands/values.ts';
import { main } from './program.ts';

vi.mock('../runner/package-files.ts', async (original) => ({ ...(await original()), packageVersion: () => '1.0.0' }));

const options = {
  name: argument('<name>', TEXT, 'a name', { required: 'it is missing' }),
  warmCache: toggle('start cold', { default: true }),
  loud: toggle('say more'),
  colour: flag('<name>', oneOf(['red', 'blue']), 'red or blue', { default: 'red' }),
  rowCounts: flag('<counts>', THREADS, 'a list'),
  blend: flag('<percentages>', MIXES, 'one or more'),
};
const read = (given) => readOptions({ name: 'toy', options }, given);

async function typed(...args) {
  let call = {};
  const errors = vi.spyOn(console, 'error').mockImplementation(() => {});
  const output = vi.spyOn(process.stdout, 'write').mockImplementation(() => true);
  vi.spyOn(process, 'on').mockReturnThis();
  const run = async (given) => {
    call = read(given);
  };
  await main(['toy', ...args], [{ name: 'toy', description: 'a toy', options, run, textOf: () => '' }]);
  const [stderr, stdout] = [errors, output].map(({ mock }) => mock.calls.join('\n'));
  return { ...call, stderr, stdout, status: process.exitCode };
}

afterEach(() => {
  vi.restoreAllMocks();
  process.exitCode = undefined;
});

test('defaults are used and shown, and do not count as given', async () => {
  const { values, given, command } = await typed('mine');
  expect(values).toEqual({ name: 'mine', warmCache: true, colour: 'red' });
  expect([[...given.keys()], command]).toEqual([['name'], 'quadboost toy mine']);
  expect((await typed('--help')).stdout).toMatch(/--no-warm-cache +start cold\n.*red or blue \(default: red\)/s);
});

test('a repeated list adds up, and of another repeated flag the last counts, with a warning', async () => {
  const line = 'mine --row-counts 4 --row-counts 1,2 --blend 50/50 --blend 10/90 --colour red --colour blue';
  const { values, stderr } = await typed(...line.split(' '));
  expect(values).toMatchObject({ rowCounts: [1, 2, 4], blend: [{ insert: 50 }, { insert: 10 }], colour: 'blue' });
  expect(stderr).toBe('warning: --colour is given more than once: blue counts, and red does not.');
});

test("a script's call is spelled as a command that means the same", async () => {
  const blend = [{ insert: 40, remove: 60 }, '50/50'];
  const { values, command } = read({ name: 'mine', noWarmCache: true, loud: true, rowCounts: [2, 1], blend });
  expect(values.warmCache).toBe(false);
  expect((await typed(...command.split(' ').slice(2))).values).toEqual(values);
});

test.each([
  [{ noWarmCache: true }, false],
  [{}, true],
  [{ noWarmCache: false }, true],
])('%o leaves a switch that is on by default %s', (given, on) => {
  const call = read({ name: 'mine', loud: true, ...given });
  expect([call.values.warmCache, call.command.includes('--no-warm-cache')]).toEqual([on, !on]);
  const together = () => refuseTogether(call, 'loud', ['colour', 'warmCache']);
  if (on) expect(together).not.toThrow();
  else expect(together).toThrow('loud: it cannot be used with --no-warm-cache');
});

test('a switch that is on by default has only the name of its flag', async () => {
  expect((await typed('mine', '--no-warm-cache')).values.warmCache).toBe(false);
  expect(() => read({ name: 'mine', warmCache: false })).toThrow(/no such option.* noWarmCache/);
});

test.each([
  [['mine', '--colour', 'green'], "error: --colour: 'green' is invalid. It takes red, blue."],
  [[''], "error: <name>: '' is invalid. It takes a string that is not empty."],
])('%o is refused as it was typed', async (args, stderr) => {
  expect(await typed(...args)).toMatchObject({ status: 2, stderr });
});
