/**
 * Runs a plan for `bench` or `paper`: announces it, measures it stage by stage, saves after each stage, and resumes.
 */

import { join } from 'node:path';
import { distinct, partition } from '../../core/collections.ts';
import { plural } from '../../core/plural.ts';
import { outputFolder, RESULTS_FILE, writeJson, writeJsonKeepingEarlier } from '../../results/files.ts';
import { commandLine, formatRate } from '../../results/labels.ts';
import { LOOP, loopOf } from '../../results/loops.ts';
import { type Cell, FORMAT, type Results } from '../../results/schema.ts';
import { writeWhole } from '../../results/writing.ts';
import { cellId, cellLabel, settingLabel } from '../../workloads/labels.ts';
import { type Caller, onInterrupt, ProgressReporter } from '../caller.ts';
import { currentEnvironment } from '../machine/environment.ts';
import { checkPinning } from '../machine/processors.ts';
import type { Stage } from '../measure/stage.ts';
import { takesTurns } from '../measure/turns.ts';
import { inOwnFolder } from '../own-folder.ts';
import type { OperationSources } from './operation-sources.ts';
import { caseTimeMs, describeStages, type Plan } from './plan.ts';
import { profileName, record } from './record.ts';
import { checkSamePlan, savedRun } from './resume.ts';
import { stagesToDo } from './schedule.ts';
import { engineFor, resolveStructures } from './structures.ts';

export interface RunRequest {
  readonly name: 'bench' | 'paper';
  /** The command as it could be typed again. */
  readonly command: string;
  readonly out?: string;
  readonly resume?: boolean;
  readonly dryRun?: boolean;
  /** The options given that say what to measure. If there are any, a resumed run must have the same plan. */
  readonly asked: readonly string[];
  makePlan(): Promise<Plan>;
  /** Adds the choices that do not change what is measured, to a new run or a resumed one. */
  amend(results: Results): Results;
  /** Ends a complete run, while the folder is still its own. */
  finish(results: Results, folder: string): Promise<void>;
}

/** A probe takes about a fiftieth of this. */
const PROBE_EVERY_MS = 1500;

function announce(results: Results, { resume }: RunRequest, caller: Caller): Stage[] {
  const { plan = [], cells, environment } = results;
  const sound = cells.filter(({ error }) => error === undefined);
  const stages = stagesToDo(plan, new Map(sound.map((cell) => [cellId(cell), cell])));
  if (resume)
    caller.note(`Resuming: ${plural(sound.flatMap(({ samples }) => samples).length, 'case')} already measured.`);
  if (stages.length > 0 && sound.some((cell) => loopOf(cell) < LOOP))
    caller.warn(
      'This run began with the old measuring loop, which was slower. Its samples are kept, and are drawn apart from the new ones. For whole figures, start a new run.',
    );
  caller.tell({ type: 'plan', message: describeStages(stages, plan, environment.cores) });
  return stages;
}

function stageLabel({ cells, round, afterwards }: Stage): string {
  const [[spec]] = cells;
  if (afterwards === 'counts') return `counting ${spec.structure}, ${settingLabel(spec)}`;
  return round ? `round ${round}, ${settingLabel(spec)}` : cellLabel(spec);
}

/** Of a round: each structure's least and greatest rate among its thread counts. */
function ratesLabel({ round }: Stage, cells: readonly Cell[]): string {
  const rates = partition(cells, ({ structure }) => structure).map((own) => {
    const [{ structure, throughput }] = own;
    if (own.some(({ error }) => error !== undefined)) return `${structure} failed`;
    if (!round) return formatRate(throughput ?? 0);
    const last = own.flatMap(({ samples }) => samples.slice(-1)).map(({ operations, seconds }) => operations / seconds);
    return `${structure} ${distinct([Math.min(...last), Math.max(...last)].map(formatRate)).join('–')}`;
  });
  return `${rates.join(', ')} M ops/s${cells.every((cell) => cell.oversubscribed) ? ' (oversubscribed)' : ''}`;
}

/** A cell that fails leaves the run, and the others go on. Returns the failures. */
async function measureStages(
  results: Results,
  stages: readonly Stage[],
  { sources, folder, save }: { sources: OperationSources; folder: string; save: () => void },
  caller: Caller,
): Promise<string[]> {
  const progress = new ProgressReporter(caller, stages.length, caseTimeMs(stages));
  const failures = new Map<string, string>();
  const threads = Math.max(...(results.plan ?? []).map((spec) => spec.threads));
  // A process that takes turns shares the machine on purpose.
  const probing = takesTurns() ? undefined : { threads, everyMs: PROBE_EVERY_MS };
  for (const planned of stages) {
    const sound = planned.cells.map((specs) => specs.filter((spec) => !failures.has(cellId(spec))));
    const stage = { ...planned, cells: sound.filter(({ length }) => length > 0), probing };
    progress.begin(stageLabel(planned));
    if (stage.cells.length === 0) {
      progress.finish(`${stageLabel(planned)}: skipped`);
      continue;
    }
    const measured = await sources.measure(stage, (time) => progress.advance(time));
    stage.cells.flat().forEach((spec, i) => {
      const { profile } = measured.outcomes[i];
      if (profile) writeWhole(join(folder, profileName(spec)), profile);
    });
    const cells = record(results, stage, measured);
    save();
    for (const cell of cells.filter(({ error }) => error !== undefined)) {
      failures.set(cellId(cell), `${cellLabel(cell)} failed: ${cell.error}`);
      if (planned !== stages.at(-1)) caller.warn(`${failures.get(cellId(cell))}. Any other cells go on.`);
    }
    progress.finish(`${stageLabel(stage)}${stage.cases.length > 0 ? `: ${ratesLabel(stage, cells)}` : ''}`);
  }
  return [...failures.values()];
}

async function startingResults(
  { command, out, resume, asked, makePlan }: RunRequest,
  caller: Caller,
): Promise<Results> {
  if (!resume) {
    const startedAt = new Date().toISOString();
    return { format: FORMAT, environment: currentEnvironment(), command, startedAt, ...(await makePlan()), cells: [] };
  }
  const saved = savedRun(out);
  if (asked.length > 0) checkSamePlan(saved, (await makePlan()).plan, asked);
  const own = saved.plan?.filter(({ kit }) => kit) ?? [];
  await engineFor(
    own[0]?.engine ?? 'js',
    await resolveStructures(distinct(own.flatMap(({ module }) => module ?? [])), caller),
    caller,
  );
  return saved;
}

/** If a cell fails, it throws once all others are measured and saved. */
export async function runPlan(request: RunRequest, sources: OperationSources, caller: Caller): Promise<Results> {
  const { name, out, resume, dryRun } = request;
  const starting = request.amend(await startingResults(request, caller));
  const pin = starting.plan?.[0]?.protocol.pin;
  if (pin) checkPinning(pin);
  if (dryRun) {
    announce(starting, request, caller);
    return starting;
  }
  const folder = outputFolder(out, name);
  const file = join(folder, RESULTS_FILE);
  return inOwnFolder(folder, caller.signal, async (lock) => {
    // Another run may have written to the file until the lock was taken.
    const results = resume ? request.amend(savedRun(folder)) : starting;
    const stages = announce(results, request, caller);
    const kept = resume ? undefined : writeJsonKeepingEarlier(file, results);
    if (kept) caller.note(`The earlier results are kept as ${kept}.`);
    const save = (): void => {
      lock.check();
      writeJson(file, results);
    };
    const howToResume = `What was measured is in ${file}. Go on with: ${commandLine([name, '--out', folder, '--resume'])}`;
    const interrupted = (): void => caller.note(`Interrupted. ${howToResume}`);
    const [failure, ...more] = await onInterrupt(caller.signal, interrupted, () =>
      measureStages(results, stages, { sources, folder, save }, caller),
    );
    const others = more.length > 0 ? `. ${plural(more.length, 'other cell')} failed too.` : '';
    if (failure) throw new Error(`${failure}${others}\n${howToResume}`);
    caller.note(`The results are in ${file}.`);
    await onInterrupt(caller.signal, interrupted, () => request.finish(results, folder));
    return results;
  });
}
