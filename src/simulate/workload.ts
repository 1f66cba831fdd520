/** A prefilled structure and its threads' seeded operations, for both simulations. They are those of `bench`. */

import type { ArenaStructure } from '../core/define.ts';
import { bufferOf } from '../core/memory/instance.ts';
import type { Handle, Operations } from '../core/structure.ts';
import type { SimulationSpec } from '../results/simulation.ts';
import { loadStructure } from '../runner/plugins/plugin.ts';
import { QUANTITIES } from '../workloads/dimensions.ts';
import { floatKeys, gridKeys, keyX, keyY } from '../workloads/keys/key-set.ts';
import { BATCH, CONTAIN, INSERT, MOVE, RANGE, REMOVE } from '../workloads/loop/batch.ts';
import { PAPER_WORKLOAD } from '../workloads/spec.ts';
import { type OperationSource, OperationStream, prefillKeys } from '../workloads/stream.ts';

export interface SimulatedStructure {
  readonly structure: ArenaStructure;
  readonly shared: SharedArrayBuffer;
  readonly source: OperationSource;
}

/** The arena has room for the garbage of `backlog` updates. */
export async function simulatedStructure(
  spec: Omit<SimulationSpec, 'operations'>,
  backlog: number,
): Promise<SimulatedStructure> {
  const { threads, mix, seed } = spec;
  const structure = (await loadStructure(spec.structure, spec.module)) as ArenaStructure;
  const keys = spec.floats ? floatKeys(spec.keys, seed) : gridKeys(spec.keys);
  const source: OperationSource = { keys, mix, seed, workload: PAPER_WORKLOAD };
  // Both engines leave the same bytes, and a large prefill is worth the faster one.
  const engine = keys.count > 100_000 ? 'wasm' : 'js';
  const shared = structure.create({
    range: keys.range,
    keys: keys.count,
    threads,
    backlog,
    clustered: spec.floats,
    engine,
  });
  const handle = structure.attach(shared, 0);
  for (const key of prefillKeys(source)) {
    handle.pins?.pin();
    handle.operations.insert(keyX(keys, key), keyY(keys, key), 0);
    handle.pins?.unpin();
  }
  return { structure, shared: bufferOf(shared), source };
}

/** One thread. Its current operation can be run again and again, as a suspended one must be. */
export class LogicalThread {
  readonly handle: Required<Handle>;
  /** The current operation's place in its batch. */
  place = 0;
  private readonly stream: OperationStream;

  constructor({ structure, shared, source }: SimulatedStructure, thread: number) {
    this.handle = structure.attach(shared, thread);
    this.stream = new OperationStream(source, thread);
    this.stream.next();
  }

  /** In the order of OPERATIONS. */
  get kind(): number {
    return this.stream.kindAt(this.place);
  }

  /** Returns whether it succeeded. */
  perform(): boolean {
    const { kind, place } = this;
    const operations = this.handle.operations as Required<Operations>;
    const [x, y, otherX, otherY] = this.stream.endsAt(place);
    if (kind === INSERT) return operations.insert(x, y, place);
    if (kind === REMOVE) return operations.remove(x, y);
    if (kind === CONTAIN) return operations.contains(x, y);
    if (kind === MOVE) return operations.move(x, y, otherX, otherY);
    const { answerSizes } = this.handle;
    if (kind === RANGE) return answerSizes.range(x, y, otherX, otherY) > 0;
    return answerSizes.nearest(x, y, QUANTITIES.neighbours.usual) > 0;
  }

  advance(): void {
    this.place = (this.place + 1) % BATCH;
    if (this.place === 0) this.stream.next();
  }
}
