/**
 * What accesses cost on a modelled machine. Each core has a private cache, and each socket a shared one. Both are
 * direct-mapped and kept coherent by invalidation. A line serves one transfer at a time, and that queue is what makes
 * contention cost.
 */
import type { WordSpan } from '../core/arena/usage.ts';
import type { MachineModel } from '../results/model.ts';
import type { Random } from '../workloads/random.ts';

const PAGE_BYTES = 4096;
/** In place of the one core that holds a line, which is counted from 1. 0 stands for none. */
const SEVERAL = -1;

export const lineOf = (word: number): number => word >> 4;

/** Which lines some caches of one size hold. A copy is good while its version is the line's. */
class Caches {
  private readonly lines: Int32Array;
  private readonly versions: Int32Array;
  private readonly pages: number;
  /** In all the caches together. */
  readonly places: number;

  constructor(
    count: number,
    bytes: number,
    private readonly current: Int32Array,
  ) {
    this.pages = Math.ceil(bytes / PAGE_BYTES);
    this.places = 64 * count * this.pages;
    this.lines = new Int32Array(this.places).fill(-1);
    this.versions = new Int32Array(this.places);
  }

  /** Pages lie anywhere in physical memory, so each starts at a place of its own. */
  placeOf(cache: number, line: number): number {
    const page = ((Math.imul(line >> 6, 0x9e3779b1) >>> 8) * this.pages) / 2 ** 24;
    return ((cache * this.pages + (page | 0)) << 6) | (line & 63);
  }

  has(cache: number, line: number, place = this.placeOf(cache, line)): boolean {
    return this.lines[place] === line && this.versions[place] === this.current[line];
  }

  put(cache: number, line: number): void {
    const place = this.placeOf(cache, line);
    this.lines[place] = line;
    this.versions[place] = this.current[line];
  }
}

export class MemorySystem {
  // For each line: how often its copies were made void, who holds it, whether that is the only fresh copy, and its
  // queue.
  private readonly versions: Int32Array;
  private readonly holders: Int16Array;
  private readonly dirty: Uint8Array;
  private readonly busyUntil: Float64Array;
  private readonly own: Caches;
  private readonly shared: Caches;
  /** For each place in a private cache: when its line gets there. */
  private readonly arrivals: Float64Array;

  /** Core i is in socket i modulo their number. */
  constructor(
    private readonly machine: MachineModel,
    cores: number,
    words: number,
  ) {
    const lines = lineOf(words) + 1;
    this.versions = new Int32Array(lines);
    this.holders = new Int16Array(lines);
    this.dirty = new Uint8Array(lines);
    this.busyUntil = new Float64Array(lines);
    this.own = new Caches(cores, machine.privateBytes, this.versions);
    this.shared = new Caches(machine.sockets, machine.sharedBytes, this.versions);
    this.arrivals = new Float64Array(this.own.places);
  }

  /** As after a long run: each line is in the shared cache of whichever socket used it last, as far as they fit. */
  preload(spans: readonly WordSpan[], sockets: number, random: Random): void {
    for (const [start, end] of spans)
      for (let line = lineOf(start); line < lineOf(end); line++) this.shared.put(random.below(sockets), line);
  }

  /** Returns when a core that asks at `now` can read the line, or write it. */
  fetch(core: number, line: number, writes: boolean, now: number): number {
    const { machine, holders, own, shared } = this;
    const place = own.placeOf(core, line);
    const held = own.has(core, line, place);
    if (held && (!writes || holders[line] === core + 1)) {
      if (writes) this.dirty[line] = 1;
      return Math.max(now, this.arrivals[place]);
    }

    const socket = core % machine.sockets;
    const holder = holders[line] - 1;
    const isElsewhere = holders[line] === SEVERAL || (holder >= 0 && holder !== core && own.has(holder, line));
    const isHere = held || shared.has(socket, line);
    let isAbroad = false;
    for (let other = 0; other < machine.sockets; other++) isAbroad ||= other !== socket && shared.has(other, line);

    let transfer = 0;
    if (isAbroad && (writes || !isHere)) transfer = machine.farNs;
    else if (isElsewhere && (writes || this.dirty[line] === 1)) transfer = machine.nearNs;
    const start = Math.max(now, this.busyUntil[line]);
    const arrival = start + (transfer || (isHere ? machine.sharedNs : machine.memoryNs));
    if (transfer > 0) this.busyUntil[line] = arrival;

    if (writes) this.versions[line]++;
    holders[line] = writes || !(isElsewhere || isAbroad) ? core + 1 : SEVERAL;
    this.dirty[line] = Number(writes);
    own.put(core, line);
    shared.put(socket, line);
    this.arrivals[place] = arrival;
    return arrival;
  }
}
