/** `verify`: check structures for linearizability, progress and memory safety. */
import type { CallerOptions } from '../runner/caller.ts';
import { resolveStructures } from '../runner/plan/structures.ts';
import type { StructureFindings } from '../verify/findings.ts';
import { replaySchedule, verifyAll } from '../verify/run.ts';
import { SPATIAL_INDEX } from '../verify/structures.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { CELL_OPTIONS, type CellOptions, type Time } from './cell-options.ts';
import { asJson, parsed, readOptions, type TableOf, text, toggle } from './options.ts';
import { parseDuration, wholeNumber } from './values.ts';

export interface VerifyOptions extends CallerOptions, Pick<CellOptions, 'structures' | 'seed'> {
  /** The whole time budget. */
  readonly duration?: Time;
  /** Random schedules for each structure, after the fixed ones. */
  readonly schedules?: number;
  readonly quick?: boolean;
  /** A verdict of unknown does not pass. */
  readonly strict?: boolean;
  /** The schedule that a failure printed. */
  readonly replay?: string;
}

export interface VerifyResult {
  readonly passed: boolean;
  readonly seed: number;
  readonly structures: readonly StructureFindings[];
}

const OPTIONS = {
  structures: CELL_OPTIONS.structures,
  seed: CELL_OPTIONS.seed,
  duration: parsed(parseDuration, 'ms'),
  schedules: parsed(wholeNumber(0, 1e12)),
  quick: toggle,
  strict: toggle,
  replay: text,
} satisfies TableOf<VerifyOptions>;

/** A structure that fails resolves, with `passed` false. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyResult> {
  const { values, caller } = readOptions('verify', OPTIONS, options);
  const { seed = PAPER_PROTOCOL.seed, replay, strict } = values;
  const chosen = await resolveStructures(values.structures, caller, [SPATIAL_INDEX]);
  const structures = await (replay === undefined
    ? verifyAll(chosen, { ...values, seed }, caller)
    : replaySchedule(chosen, replay, caller));
  const unknown = structures.filter(({ verdict }) => verdict === 'unknown').map(({ structure }) => structure);
  if (unknown.length > 0)
    caller.warn(
      `time ran out, so the verdict is unknown for ${unknown.join(', ')}. Give more --duration, or use --quick.`,
    );
  for (const { structure, verdict, controlled } of structures) {
    if (controlled?.obstacle && verdict !== 'failed')
      caller.warn(`${structure} cannot be stepped: ${controlled.obstacle}. Real threads alone can miss a rare race.`);
  }
  const passed = structures.every(({ verdict }) => verdict === 'passed' || (verdict === 'unknown' && !strict));
  return asJson({ passed, seed, structures });
}
