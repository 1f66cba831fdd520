/** `quadboost simulate`: count contention among more threads than the machine has cores, and gate on those counts. */
import type { Command } from 'commander';
import {
  OPERATIONS_A_CELL,
  SEEDS,
  type SimulateOptions,
  type SimulateResult,
  simulate,
  USUAL_THREADS,
} from '../../commands/simulate.ts';
import { changesTable, simulationReport } from '../../reports/simulated.ts';
import { commandLine } from '../../results/labels.ts';
import { MAX_SIMULATED_THREADS } from '../../results/simulation.ts';
import { plural } from '../../workloads/labels.ts';
import { PAPER_PROTOCOL } from '../../workloads/spec.ts';
import { callAndPrint, type Flags, tablesText, warn } from '../terminal.ts';

function textOf(result: SimulateResult): string {
  const { cells, changes } = result;
  if (!changes) return tablesText(simulationReport(result).tables);
  return changes.length > 0
    ? tablesText([changesTable(changes)])
    : `The simulated counts of ${plural(cells.length, 'cell')} equal the baseline.`;
}

export function addSimulate(program: Command): Command {
  return program
    .command('simulate')
    .description('count contention, or model throughput, among more threads than the machine has cores')
    .option('--structures <list>', "built-in structures (default: the paper's eight)")
    .option(
      '--threads <counts>',
      `logical threads, as for bench, up to ${MAX_SIMULATED_THREADS} (default: 1..${USUAL_THREADS})`,
    )
    .option('--mix <percentages>', 'as for bench (default: 50/50)')
    .option('--keys <sizes>', 'key-set sizes, up to 1e6 (default: 100)')
    .option('--floats', 'random float keys, not the grid')
    .option('--operations <count>', `operations in each cell, for all threads together (default: ${OPERATIONS_A_CELL})`)
    .option('--seed <number>', `fixes the operations and their interleaving (default: ${PAPER_PROTOCOL.seed})`)
    .option('--seeds <count>', `how many seeds each cell runs under, from --seed on (default: ${SEEDS})`)
    .option('--timed', 'also model throughput, under a cost model of cores and caches')
    .option('--machine <name>', 'for --timed: paper, or here, which is measured first (default: paper)')
    .option('--out <folder>', 'folder for simulation.json and the charts (default: a new one under results/)')
    .option('--check <baseline>', "run a baseline's cells, and fail if any count rose")
    .option('--update <baseline>', 'write a baseline for --check')
    .action(async (flags: Flags<SimulateOptions>) => {
      const { changes = [] } = await callAndPrint(simulate, flags, (result) => (flags.update ? '' : textOf(result)));
      const update = commandLine(['simulate', '--update', flags.check ?? '']);
      const increases = changes.filter(({ rose }) => rose).length;
      if (increases > 0)
        throw new Error(`${plural(increases, 'simulated count')} rose. If that is meant, run: ${update}`);
      if (changes.length > 0)
        warn(`${plural(changes.length, 'simulated count')} fell. To keep the gain, run: ${update}`);
    });
}
