/** What `verify` can check from the inside: the paper's eight structures, and the library's index of objects. */
import type { Arena } from '../core/arena/arena.ts';
import type { Census, CreateOptions, OperationName, Shared, Visitor } from '../core/structure.ts';
import type { Subject, SubjectRef } from '../runner/subject.ts';
import { builtIn } from '../structures/list.ts';
import { createObjects } from '../structures/objects/create.ts';
import { ObjectsHandle } from '../structures/objects/handle.ts';

/** `objects` stands for set, delete and positionOf. */
export type Ability = OperationName | 'objects';

export interface TargetHandle {
  readonly arena: Arena;
  /** If it has queries. */
  passesAlone?: number;
  inspect(visit: Visitor): Census;
}

export interface Target {
  readonly operations: readonly Ability[];
  create(options: CreateOptions): Shared;
  attach(shared: Shared, thread: number): TargetHandle;
}

export const SPATIAL_INDEX: Subject = { structure: 'SpatialIndex', operations: [], integerKeys: false, lockFree: true };

const OBJECTS: Target = {
  operations: ['objects', 'range'],
  // With buckets this small, a few objects split and merge.
  create: (options) => createObjects({ ...options, bucketLimit: 3 }),
  attach: (shared, thread) => new ObjectsHandle(shared, thread),
};

/** Undefined for a plug-in. */
export function targetOf({ structure, module }: SubjectRef): Target | undefined {
  if (module !== undefined) return undefined;
  return structure === SPATIAL_INDEX.structure ? OBJECTS : builtIn(structure);
}

export function abilitiesOf(subject: Subject): readonly Ability[] {
  return targetOf(subject)?.operations ?? subject.operations;
}
