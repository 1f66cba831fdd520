/** What a worker does for a cell: fill the structure, run a case, and audit the result. */

import type { Histogram } from 'hdr-histogram-js';
import { END_AT, MAX_BYTES } from '../../core/arena/layout.ts';
import { auditRecords, peakBytes, recordBytes } from '../../core/arena/usage.ts';
import { ArenaFullError } from '../../core/errors.ts';
import type { Shared } from '../../core/memory/engines.ts';
import { bufferOf } from '../../core/memory/instance.ts';
import { plural } from '../../core/plural.ts';
import {
  type Census,
  type CreateOptions,
  type Handle,
  OPERATIONS,
  type Structure,
  type Visitor,
} from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import type { Work } from '../../results/schema.ts';
import { amountOf } from '../../workloads/dimensions.ts';
import { hashScale, keyX, keyY } from '../../workloads/keys/key-set.ts';
import { BATCH, INSERT, REMOVE } from '../../workloads/loop/batch.ts';
import { keyHash } from '../../workloads/loop/hashes.ts';
import { mixOf } from '../../workloads/mix.ts';
import { Random, SETTLE_STREAM } from '../../workloads/random.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import { type OperationSource, prefillKeys, roleOfThread } from '../../workloads/stream.ts';
import { systemThreadId } from '../machine/processors.ts';
import { loadStructure } from '../plugins/plugin.ts';
import { Control, now } from '../threads/control.ts';
import type { Task } from '../threads/serve.ts';
import { checkAnswers } from './answers.ts';
import { takeWork } from './counting-memory.ts';
import { Loop, Tally } from './loop.ts';
import { copySharedTables, spareBytesFor } from './spare-memory.ts';
import { type Suspension, suspendAtNextUpdate, updatesIn } from './suspend.ts';

/** The operations that a worker makes between two looks at the clock. */
const CLOCKED = 16 * BATCH;
/** The loop counts in 32 bits, so its counts are taken after this many operations at the latest. */
const COUNTED = 2 ** 24;
const BURST = 32 * BATCH;
const SAMPLING_MICROSECONDS = 250;

export interface CellTask extends Task {
  readonly spec: CellSpec;
  readonly source: OperationSource;
  readonly shared: Shared;
}

/** The keys in a structure, in brief. */
export interface Contents {
  size: number;
  checksum: number;
}

export interface Audit extends Contents {
  /** A plug-in's nodes are unknown, and its bytes are those of its buffer. */
  readonly nodes: number | null;
  readonly liveBytes: number;
  readonly peakBytes: number;
}

export interface CaseOptions {
  /** The number of the stream that each thread follows. */
  readonly stream?: number;
  /**
   * The case does not start from the prefill. It goes on with the structure, the handles and the streams of the last
   * one.
   */
  readonly goesOn?: boolean;
  /** Run this many operations, and do not wait to be stopped. */
  readonly operations?: number;
  /** By the number of threads in the slice: how long to sleep after every few thousand operations. */
  readonly restMs?: Readonly<Record<number, number>>;
  readonly latency?: boolean;
  /** Thread 0 runs under a profiler. */
  readonly profile?: boolean;
  /** Thread 0 is suspended after this long, for as long again. */
  readonly stallMs?: number;
  /** The arena ejects during this case, which runs as JavaScript. */
  readonly ejects?: boolean;
}

export interface ThreadResult {
  readonly thread: number;
  /** The system's number for the thread, if it is to be pinned. */
  readonly systemId?: number;
  /** By the number of threads in the slice. */
  readonly tallies: ReadonlyMap<number, Tally>;
  /** All zeros, except in the bundle that counts. */
  readonly work: Work;
  /** As JSON, in the format of Chrome's tools. */
  readonly profile?: string;
  /** For each operation, an encoded histogram of nanoseconds. */
  readonly latencies?: string[];
  readonly suspended?: { readonly from: number; readonly to: number };
  /** The pool that it found full, after which it did no more. */
  readonly fullPool?: number;
}

const structureOf = ({ structure, module }: CellSpec): Promise<Structure> => loadStructure(structure, module);

/** A worker serves one structure, as one thread. */
let own: { thread: number; handle?: Handle } | undefined;
let ownLoop: Loop | undefined;
let lastCase: { thread: number; handle: Handle } | undefined;

/**
 * A worker keeps the thread number of its first task, and the handle of a structure in an arena. With a new instance
 * for each case, V8 would stop inlining the calls into WebAssembly.
 */
async function attached({ spec, shared, thread }: CellTask): Promise<{ thread: number; handle: Handle }> {
  own ??= { thread };
  if (!own.handle?.arena) own.handle = (await structureOf(spec)).attach(shared, own.thread);
  own.handle.arena?.join();
  if (spec.engine === 'wasm' && own.handle.arena?.engine !== 'wasm')
    throw new Error('the host refused WebAssembly its memory; pass --engine js');
  return { thread: own.thread, handle: own.handle };
}

async function fill(
  task: Omit<CellTask, 'shared'> & { options: CreateOptions },
): Promise<Contents & { shared: Shared; ejectable: boolean }> {
  const { spec, source } = task;
  const control = new Control(task.control);
  const structure = await structureOf(spec);
  const { ejectable = false } = structure;
  const shared = structure.create({ ...task.options, spareBytes: spareBytesFor(source, spec.threads) });
  const { handle, thread } = await attached({ ...task, shared });
  if (handle.arena?.engine === 'wasm') copySharedTables(handle.arena, source);
  const settle = amountOf(source.workload, 'settle');
  const scale = hashScale(source.keys);
  const contents: Contents = { size: 0, checksum: 0 };
  const update = (method: 'insert' | 'remove', keys: Int32Array): void => {
    const sign = method === 'insert' ? 1 : -1;
    for (let i = 0; i < keys.length; i++) {
      if (i % BATCH === 0) handle.pins?.pin();
      const x = keyX(source.keys, keys[i]);
      const y = keyY(source.keys, keys[i]);
      const done = handle.operations[method](x, y, i);
      if (done !== true)
        throw new Error(
          `${method}(${x}, ${y}) of ${sign > 0 ? 'a new' : 'a stored'} key returned ${done} during the prefill`,
        );
      contents.checksum = (contents.checksum + sign * keyHash(x, y, scale)) | 0;
      control.beat(0);
    }
    contents.size += sign * keys.length;
    handle.pins?.unpin();
  };
  if (settle > 0) {
    // A tree that never compresses ends with the nodes for all keys, but chance alone would take very long to make
    // them.
    const all = new Random(source.seed, SETTLE_STREAM).sample(source.keys.count);
    update('insert', all);
    update('remove', all);
  }
  update('insert', prefillKeys(source));
  if (settle === 0) return { shared, ejectable, ...contents };

  const share = (100 * source.mix.insert) / (source.mix.insert + source.mix.remove);
  const loop = new Loop({ ...source, mix: mixOf(share, 100 - share) }, handle, thread, SETTLE_STREAM);
  for (let done = 0; done < settle * source.keys.count; done += BATCH) {
    loop.runBatch();
    control.beat(0);
  }
  return { shared, ejectable, ...applyTally(contents, loop.moveCountsTo(new Tally())) };
}

/** The contents that a thread's successes should leave. */
export function applyTally({ size, checksum }: Contents, tally: Tally): Contents {
  return { size: size + tally.successes[INSERT] - tally.successes[REMOVE], checksum: (checksum + tally.checksum) | 0 };
}

/** Samples this thread until the function that it returns is called. */
async function startProfile(): Promise<() => Promise<string>> {
  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: SAMPLING_MICROSECONDS });
  await session.post('Profiler.start');
  return async () => {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    return JSON.stringify(profile);
  };
}

export async function runCase(task: CellTask & CaseOptions): Promise<ThreadResult> {
  const { stallMs, restMs, operations = Number.POSITIVE_INFINITY } = task;
  const control = new Control(task.control);
  const structure = await structureOf(task.spec);
  const { thread, handle: usual } = (task.goesOn && lastCase) || (await attached(task));
  lastCase = { thread, handle: usual };
  // The loop in the module has the operations inlined. Called from JavaScript, each has its own name in a profile.
  const handle = task.ejects ? structure.attach(task.shared, thread) : task.profile ? { ...usual } : usual;
  ownLoop ??= new Loop(task.source, usual, thread);
  const loop = ownLoop;
  if (!task.goesOn) loop.restart(task.stream ?? 0);
  // Only JavaScript can be suspended, so the update that stalls is made through a second handle on the same thread
  // area.
  const stalling = stallMs && thread === 0 && handle.arena ? structure.attach(bufferOf(task.shared), 0) : handle;
  const hdr = task.latency ? await import('hdr-histogram-js') : undefined;
  const histograms: Histogram[] = hdr ? OPERATIONS.map(() => hdr.build({ numberOfSignificantValueDigits: 2 })) : [];
  const record = (kind: number, milliseconds: number): void =>
    histograms[kind].recordValue(Math.round(milliseconds * 1e6));

  const tallies = new Map<number, Tally>();
  const moveCounts = (called: number): unknown =>
    tallies.set(called, loop.moveCountsTo(tallies.get(called) ?? new Tally()));
  let suspension: Suspension | undefined;
  // The profiler is slow to start, and must not use up the case.
  const endProfile = task.profile && thread === 0 ? await startProfile() : undefined;
  takeWork();
  const onlyQueries = roleOfThread(task.source, thread) === 'query';
  const isOver = (): boolean => control.stopped;
  const runSlice = (called: number): void => {
    const stallAt = stallMs && thread === 0 ? now() + stallMs : 0;
    let done = 0;
    do {
      if (hdr) loop.runTimedBatch(handle, record);
      else if (onlyQueries) loop.runQueries(handle, isOver);
      // The first batch goes that way too, so that V8 compiles the same loop before the stall and after it.
      else loop.runBatch(done === 0 || suspension?.pending ? stalling : handle);
      control.beat(thread);
      done += BATCH;
      if (done % CLOCKED === 0) control.stopIfDue();
      if (done % COUNTED === 0) moveCounts(called);
      if (restMs?.[called] && done % BURST === 0) control.rest(restMs[called]);
      if (stallAt !== 0 && !suspension && now() >= stallAt)
        suspension = suspendAtNextUpdate(stallMs as number, undefined, handle.arena && updatesIn(handle.arena.words));
    } while (done < operations && !control.stopped);
  };
  let fullPool: number | undefined;
  while (control.nextSlice(thread)) {
    const { called } = control;
    try {
      if (fullPool === undefined) runSlice(called);
    } catch (error) {
      if (!(error instanceof ArenaFullError)) throw error;
      // Whether it leaks can be told only once the other threads have ended too.
      fullPool = error.pool;
    }
    if (fullPool !== undefined) control.stop();
    moveCounts(called);
  }

  const profile = await endProfile?.();
  const latencies = hdr && histograms.map((histogram) => hdr.encodeIntoCompressedBase64(histogram));
  const systemId = task.spec.protocol.pin && systemThreadId();
  return { thread, systemId, tallies, work: takeWork(), profile, latencies, suspended: suspension?.end(), fullPool };
}

/** Visits every stored key. A plug-in cannot be walked, so it is asked about every key, and gives no census. */
function visitKeys({ source: { keys }, ...task }: CellTask, handle: Handle, visit: Visitor): Census | undefined {
  const control = new Control(task.control);
  if (handle.inspect)
    return handle.inspect((x, y, value) => {
      control.beat(0);
      visit(x, y, value);
    });
  for (let key = 0; key < keys.count; key++) {
    control.beat(0);
    if (handle.operations.contains(keyX(keys, key), keyY(keys, key))) visit(keyX(keys, key), keyY(keys, key), 0);
  }
  return undefined;
}

/** Checks a structure's invariants and its memory, and sums up its keys. */
export async function audit(task: CellTask): Promise<Audit> {
  const { handle } = await attached(task);
  const scale = hashScale(task.source.keys);
  const contents: Contents = { size: 0, checksum: 0 };
  const census = visitKeys(task, handle, (x, y) => {
    contents.size++;
    contents.checksum = (contents.checksum + keyHash(x, y, scale)) | 0;
  });
  if (census && handle.arena) {
    const { words } = handle.arena;
    const { nodes, records } = census;
    auditRecords(words, records);
    return { ...contents, nodes, liveBytes: recordBytes(words, records), peakBytes: peakBytes(words) };
  }
  const { byteLength } = bufferOf(task.shared);
  return { ...contents, nodes: null, liveBytes: byteLength, peakBytes: byteLength };
}

async function askAndCheck(task: CellTask): Promise<void> {
  const { handle } = await attached(task);
  const control = new Control(task.control);
  checkAnswers(
    handle,
    task.source,
    (visit) => visitKeys(task, handle, visit),
    () => control.beat(0),
  );
}

/** Why a pool has run out. No thread may be at work. */
function causeOfFull({ protocol }: CellSpec, { arena, inspect }: Required<Handle>, pool: number): string {
  const { records } = inspect(() => {});
  try {
    auditRecords(arena.words, records);
  } catch (error) {
    return `${messageOf(error)}. A record that is unlinked must be retired, and one that is never published must be abandoned`;
  }
  if (protocol.memoryBytes !== undefined) return 'raise --memory, or leave it out to size the arena from the workload';
  if (4 * arena.words[END_AT] > MAX_BYTES / 2)
    return 'an arena holds under 2 GiB, so use fewer keys, or fewer that lie very close together';
  return `pool ${pool} has no room beside its ${plural(records[pool] ?? 0, 'record')} in use, so raise its live or its churn`;
}

/** Call it once all threads have ended their tasks. */
export async function explainFull(task: CellTask & { pool: number }): Promise<string> {
  const { handle } = await attached(task);
  return `the arena is full; ${causeOfFull(task.spec, handle as Required<Handle>, task.pool)}`;
}

/**
 * For a task that one thread runs alone. An error's class does not reach the main thread, so a full arena is explained
 * here.
 */
function explained<Given extends Pick<CellTask, 'spec'>, Result>(task: (given: Given) => Promise<Result>): typeof task {
  return (given) =>
    task(given).catch((error) => {
      if (!(error instanceof ArenaFullError)) throw error;
      const handle = own?.handle as Required<Handle> | undefined;
      // With no handle, even the empty structure did not fit.
      throw new Error(`${error.message}; ${handle ? causeOfFull(given.spec, handle, error.pool) : 'raise --memory'}`);
    });
}

export const prefill = explained(fill);
export const checkCalls = explained(askAndCheck);
