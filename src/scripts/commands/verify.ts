/** `quadboost verify`: check structures for linearizability, progress and memory safety. */
import type { Command } from 'commander';
import { type VerifyOptions, type VerifyResult, verify } from '../../commands/verify.ts';
import { tableText } from '../../reports/table.ts';
import { commandLine } from '../../results/labels.ts';
import type { StructureFindings } from '../../verify/findings.ts';
import { QUICK_SCHEDULES } from '../../verify/run.ts';
import { plural } from '../../workloads/labels.ts';
import { PAPER_PROTOCOL } from '../../workloads/spec.ts';
import { callAndPrint, type Flags } from '../terminal.ts';

function failuresText({ structure, module, failures, real }: StructureFindings): string[] {
  return failures.map(({ problem, history, replay }) => {
    const again = `${commandLine(['verify', '--structures', module ?? structure])} ${replay}`;
    const caveat =
      problem === real?.failure?.problem ? ' (the same calls; real threads may interleave differently)' : '';
    return [`${structure}: ${problem}`, ...history, `replay: ${again}${caveat}`].join('\n  ');
  });
}

function pluginNote({ structure, lockFree, sequential, controlled }: StructureFindings): string[] {
  if (!sequential || sequential.failure) return [];
  const stepping = controlled?.obstacle
    ? `It cannot be stepped: ${controlled.obstacle}.`
    : `Threads were switched at ${controlled?.steps === 'all accesses' ? 'plain and ' : ''}atomic accesses.`;
  const progress = lockFree ? '' : ' It does not set lockFree, so its threads may wait for each other.';
  return [
    `${structure}: ${plural(sequential.calls, 'call')} alone, on up to ${plural(sequential.keys, 'key')}. ${stepping}${progress}`,
  ];
}

function findingsText({ structures, seed }: VerifyResult): string {
  const count = (value: number | undefined): string => value?.toLocaleString('en-US') ?? '–';
  const rows = structures.map(({ structure, lockFree, verdict, real, controlled }) => {
    const schedules =
      controlled && controlled.exhaustiveSchedules + controlled.pctSchedules + controlled.progressSchedules;
    return [
      structure,
      verdict === 'failed' ? 'FAILED' : `${verdict}${controlled?.obstacle ? ', but not stepped' : ''}`,
      ...[schedules, controlled?.exhaustiveSchedules, controlled?.pctSchedules, controlled?.progressSchedules].map(
        count,
      ),
      controlled ? `${controlled.fixedDone}/${controlled.fixedScenarios}` : '–',
      ...[
        controlled && (controlled.races ?? controlled.exhausted) - controlled.fixedDone,
        real?.histories,
        real?.calls,
      ].map(count),
      count(lockFree ? real?.terminated : undefined),
    ];
  });
  const head = [
    'structure',
    'verdict',
    'schedules',
    'exhaustive',
    'PCT',
    'freezes',
    'fixed',
    'random',
    'histories',
    'calls',
    'terminated',
  ];
  const notes = [
    "schedules: controlled runs. fixed, random: scenarios explored exhaustively, to 2 preemptions, or a plug-in's races.",
    'histories, calls: checked on real threads. terminated: workers ended in mid-update, after which the others finished.',
    ...structures.flatMap(pluginNote),
  ];
  const table = tableText({ title: `What was explored, with seed ${seed}`, head, rows, notes });
  return [table, ...structures.flatMap(failuresText)].join('\n\n');
}

function replayText({ structures: [findings] }: VerifyResult): string {
  return failuresText(findings)[0] ?? `${findings.structure}: that schedule passes.`;
}

export function addVerify(program: Command): Command {
  return program
    .command('verify')
    .description('check structures for linearizability, progress and memory safety')
    .option('--structures <list>', "names, or paths of plug-in modules (default: the paper's eight, and SpatialIndex)")
    .option('--duration <time>', 'the whole time budget (default: 60s)')
    .option('--schedules <count>', 'run this many random schedules for each structure, after the fixed ones')
    .option('--quick', `a short slice for CI: --schedules ${QUICK_SCHEDULES}`)
    .option('--strict', 'exit 1 on a verdict of unknown too')
    .option('--seed <number>', `fixes the random scenarios and calls (default: ${PAPER_PROTOCOL.seed})`)
    .option('--replay <schedule>', 'run again the schedule that a failure printed')
    .action(async (flags: Flags<VerifyOptions>) => {
      const { passed, structures } = await callAndPrint(verify, flags, flags.replay ? replayText : findingsText);
      const named = (wanted: string): string =>
        structures.flatMap(({ structure, verdict }) => (verdict === wanted ? structure : [])).join(', ');
      if (named('failed')) throw new Error(`${named('failed')} failed verification`);
      if (!passed) throw new Error(`the verdict is unknown for ${named('unknown')}, which --strict does not pass`);
    });
}
