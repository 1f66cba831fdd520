/** `quadboost bench`: measure structures over thread counts, and draw the charts. */
import type { Command } from 'commander';
import { bench } from '../../commands/bench.ts';
import { DISTRIBUTIONS, MOVES, PREFILLS } from '../../workloads/spec.ts';
import { addAxisFlags, addRunFlags, runAction } from '../run-flags.ts';

export function addBench(program: Command): Command {
  const command = program
    .command('bench')
    .description('measure structures over thread counts, and draw the charts')
    .option('--threads <counts>', '4, 1,2,4, 1..32 (doubling) or 1..32:1 (in steps) (default: 1 to the core count)')
    .option(
      '--mix <percentages>',
      'insert/remove[/move[/contain[/range]]], or by name; repeat it for several (default: 50/50)',
    )
    .option('--updates <percentages>', 'mixes by their share of updates, half inserts and half removes: 0,20,100')
    .option('--keys <sizes>', 'key-set sizes: 100, 1e6, 10^6 or a list (default: 100,1e6)')
    .option('--structures <list>', "names, or paths of plug-in modules (default: the paper's eight)");
  return addAxisFlags(addRunFlags(command))
    .option('--memory <size>', 'cap on the arena: 512MB (default: sized from the workload)')
    .option('--points <file>', 'take the key set from CSV, TSV, JSON or GeoJSON, also in gzip')
    .option('--columns <x,y>', 'the columns of --points, by name or by number from 1')
    .option('--decimal <mark>', 'the decimal mark of --points, if it is ambiguous: point, comma')
    .option('--floats', 'random float keys in a range of 2^32 - 1, not the grid')
    .option('--distribution <name>', `how often each key is drawn: ${DISTRIBUTIONS.join(', ')} (default: uniform)`)
    .option('--moves <reach>', `where a move goes: ${MOVES.join(', ')} (default: anywhere)`)
    .option('--prefill <share>', `half of the keys, or the mix's steady state: ${PREFILLS.join(', ')} (default: half)`)
    .option('--latency', 'add a case that times every operation: p50, p99, p99.9')
    .option('--stall', 'add a case that suspends one thread in mid-operation, beside a locked quadtree')
    .option('--no-charts', 'write results.json only')
    .action(runAction(bench));
}
