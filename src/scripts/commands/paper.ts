/** `quadboost paper`: run the paper's experiments and judge its claims. */
import type { Command } from 'commander';
import { paper, QUICK_THREADS } from '../../commands/paper.ts';
import { PAPER_THREADS } from '../../workloads/paper.ts';
import { addRunFlags, runAction } from '../run-flags.ts';

export function addPaper(program: Command): Command {
  const command = program
    .command('paper')
    .description("run the paper's experiments and judge its claims")
    .option('--figure <panels>', 'panels to run: 3, 1,2 or 5..8 (default: all eight)')
    .option('--threads <counts>', `as for bench (default: 1..${PAPER_THREADS}; with --quick, ${QUICK_THREADS})`);
  return addRunFlags(command).action(runAction(paper));
}
