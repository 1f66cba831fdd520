/** A plug-in's first check: one thread, thousands of keys, and every answer set against a plain map. */

import type { Handle, Point, Traits } from '../core/structure.ts';
import { messageOf } from '../core/thrown.ts';
import { loadStructure } from '../runner/plugins/plugin.ts';
import { Control } from '../runner/threads/control.ts';
import type { Task } from '../runner/threads/serve.ts';
import { gridKeys, type KeySet, keyX, keyY } from '../workloads/keys/key-set.ts';
import { Random } from '../workloads/random.ts';
import { type Call, describeCall, describeUnordered, perform, type Result } from './calls.ts';
import type { SequentialFindings } from './findings.ts';

/** A failure with few keys is the easiest to read, so they come first. */
const SIZES = [1, 5, 100, 5000];
/** The share of inserts among the updates of each phase: it fills, churns, drains and fills again. */
const PHASES = [0.95, 0.5, 0.05, 0.7];
const CALLS_A_KEY = 3;
const MIN_CALLS = 300;
const MAX_BOX = 6;
/** A failure shows this many of the calls before it, and as many that named its key. */
const SHOWN = 4;

function spelled(result: Result): string {
  if (!Array.isArray(result)) return typeof result === 'string' ? JSON.stringify(result) : `${result}`;
  return describeUnordered(result);
}

class Session {
  readonly log: { call: Call; result: string }[] = [];
  /** Each key's value, or 0. */
  private readonly values: Int32Array;

  constructor(
    private readonly traits: Traits,
    private readonly handle: Handle<object>,
    private readonly keys: KeySet,
    private readonly random: Random,
  ) {
    this.values = new Int32Array(keys.count);
  }

  randomCall(insertShare: number): void {
    const { random, values, keys } = this;
    const has = (name: 'remove' | 'move' | 'range'): boolean => this.traits.operations.includes(name);
    const [key, other] = [random.below(keys.count), random.below(keys.count)];
    const kind = random.below(10);
    if (kind === 0 && has('range')) this.range(key);
    else if (kind === 1 && has('move')) {
      const moves = values[key] !== 0 && values[other] === 0;
      this.expect({ method: 'move', args: [...this.at(key), ...this.at(other)] }, moves);
      if (moves) [values[key], values[other]] = [0, values[key]];
    } else if (kind < 4) this.contains(key);
    else if (random.fraction() < insertShare || !has('remove')) {
      const value = 1 + random.below(999);
      this.expect({ method: 'insert', args: [...this.at(key), value] }, values[key] === 0);
      values[key] ||= value;
    } else {
      this.expect({ method: 'remove', args: this.at(key) }, values[key] !== 0);
      values[key] = 0;
    }
  }

  contains(key: number): void {
    this.expect({ method: 'contains', args: this.at(key) }, this.values[key] !== 0);
  }

  /** The last calls, and the last of those that named the key of the very last. */
  report(): string[] {
    const [x, y] = this.log.at(-1)?.call.args ?? [];
    const named = this.log.filter(
      ({ call: { method, args } }) =>
        (args[0] === x && args[1] === y) || (method === 'move' && args[2] === x && args[3] === y),
    );
    const shown = new Set([...named.slice(-SHOWN), ...this.log.slice(-SHOWN)]);
    return this.log.flatMap((entry, i) =>
      shown.has(entry) ? `call ${i + 1}: ${describeCall(entry.call)} -> ${entry.result}` : [],
    );
  }

  private at(key: number): [number, number] {
    return [keyX(this.keys, key), keyY(this.keys, key)];
  }

  /** As in `bench`, a box may reach over the edge. */
  private range(key: number): void {
    const { range, count } = this.keys;
    const [minX, minY] = this.at(key).map((centre) => centre - this.random.below(MAX_BOX));
    const [maxX, maxY] = this.at(key).map((centre) => centre + this.random.below(MAX_BOX));
    const inside: Point[] = [];
    for (let x = Math.max(0, minX); x <= maxX; x++) {
      for (let y = Math.max(0, minY); y <= maxY && y < range && x * range + y < count; y++) {
        const value = this.values[x * range + y];
        if (value !== 0) inside.push({ x, y, value });
      }
    }
    this.expect({ method: 'range', args: [minX, minY, maxX, maxY] }, inside);
  }

  private expect(call: Call, right: Result): void {
    const entry = { call, result: 'an error' };
    this.log.push(entry);
    entry.result = spelled(perform(this.handle, call));
    if (entry.result !== spelled(right)) throw new Error(`${describeCall(call)} should give ${spelled(right)}`);
  }
}

/** A slow plug-in makes fewer calls. */
export async function checkAlone(
  task: Task & { traits: Traits; seed: number; milliseconds: number },
): Promise<SequentialFindings> {
  const { traits, seed } = task;
  const control = new Control(task.control);
  const deadline = performance.now() + task.milliseconds;
  const inTime = (): boolean => {
    control.beat(0);
    return performance.now() < deadline;
  };
  const structure = await loadStructure(traits.name, traits.module);
  const findings: SequentialFindings = { keys: 0, calls: 0 };
  for (const size of SIZES) {
    const keys = gridKeys(size);
    const shared = structure.create({ range: keys.range, keys: size, threads: 1 });
    const handle = structure.attach(shared, 0);
    const session = new Session(traits, handle, keys, new Random(seed, size));
    try {
      for (const insertShare of PHASES) {
        for (let i = 0; i < MIN_CALLS + CALLS_A_KEY * size && inTime(); i++) session.randomCall(insertShare);
        for (let key = 0; key < size && inTime(); key++) session.contains(key);
      }
    } catch (error) {
      const problem = `on one thread, with a key set of ${size}: ${messageOf(error)}`;
      findings.failure = { problem, history: session.report(), replay: `--seed ${seed}` };
    }
    if (session.log.length > 0) findings.keys = size;
    findings.calls += session.log.length;
    if (findings.failure) break;
  }
  return findings;
}
