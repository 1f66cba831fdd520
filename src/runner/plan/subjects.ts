/** Turns `--structures` into the structures to run. */
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf, UsageError } from '../../core/errors.ts';
import { builtIn, STRUCTURES } from '../../structures/list.ts';
import { type Mix, mixLabel, operationsOf } from '../../workloads/mix.ts';
import type { Caller } from '../caller.ts';
import { MEASURING } from '../measure/prepared-cell.ts';
import { type Subject, subjectOf } from '../subject.ts';
import { WorkerGroup } from '../worker-group.ts';

export function isPluginPath(name: string): boolean {
  return !builtIn(name) && /[\\/]|\.[cm]?[jt]s$/.test(name);
}

async function describePlugin(path: string, { signal }: Caller): Promise<Subject> {
  const module = resolve(path);
  if (!statSync(module, { throwIfNoEntry: false })?.isFile())
    throw new UsageError(`--structures: there is no file ${path}`);
  const described = await WorkerGroup.with(MEASURING, 1, signal, (workers) =>
    workers.one('describe', { module }),
  ).catch((error) => {
    signal.throwIfAborted();
    throw new Error(`the plug-in ${path} failed while loading: ${messageOf(error)}`);
  });
  if ('fault' in described) throw new UsageError(`--structures: ${path} is not a plug-in: ${described.fault}`);
  if (builtIn(described.structure)) {
    throw new UsageError(
      `--structures: ${path} is named ${described.structure}, as a built-in structure is. Rename it.`,
    );
  }
  return described;
}

/** By default, the paper's eight and the `others` that the command knows. */
export async function resolveSubjects(
  names: readonly string[] | undefined,
  caller: Caller,
  others: readonly Subject[] = [],
): Promise<Subject[]> {
  const subjects = new Map<string, Subject>();
  const all = [...STRUCTURES.map((structure) => subjectOf(structure)), ...others];
  for (const name of names ?? all.map(({ structure }) => structure)) {
    const known = all.find(({ structure }) => structure.toLowerCase() === name.toLowerCase());
    if (!known && !isPluginPath(name)) {
      const choices = all.map(({ structure }) => structure).join(', ');
      throw new UsageError(
        `--structures: "${name}" is unknown. It takes ${choices}, or the path of a plug-in such as ./mine.mjs.`,
      );
    }
    const subject = known ?? (await describePlugin(name, caller));
    if (subjects.has(subject.structure) && subjects.get(subject.structure)?.module !== subject.module) {
      throw new UsageError(`--structures: two plug-ins are named ${subject.structure}. Rename one.`);
    }
    subjects.set(subject.structure, subject);
  }
  return [...subjects.values()];
}

/** Leaves out the structures that cannot run a workload, and says so. One that was asked for by name must have the mix. */
export function fitSubjects(
  subjects: readonly Subject[],
  named: boolean,
  mix: Mix,
  integerKeys: boolean,
  caller: Caller,
): Subject[] {
  const skipped = new Map<string, string[]>();
  const fit = subjects.filter(({ structure, operations, integerKeys: needsIntegers }) => {
    const lacking = operationsOf(mix).find((name) => !operations.includes(name));
    if (lacking && named) {
      throw new UsageError(
        `${structure} has no ${lacking}, which --mix ${mixLabel(mix)} needs. Drop it from --structures, or change --mix.`,
      );
    }
    const reason = lacking ? `no ${lacking}` : needsIntegers && !integerKeys ? 'integer keys only' : undefined;
    if (reason) skipped.set(reason, [...(skipped.get(reason) ?? []), structure]);
    return !reason;
  });
  const notes = [...skipped].map(([reason, structures]) => `${structures.join(', ')} (${reason})`).join('; ');
  if (fit.length === 0) throw new UsageError(`--structures: none can run this workload: ${notes}. Choose a quadtree.`);
  if (notes) caller.note(`Skipping ${notes}.`);
  return fit;
}
