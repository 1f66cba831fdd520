/**
 * Lets two `bench` processes take turns, case by case, so that both meet the machine in the same state.
 *
 * A process that was forked with TAKE_TURNS set sends a message after each case, and waits for one. Builds of different
 * releases meet here, so that must not change. The variable's value names the engine, which older releases ignore.
 */
import { once } from 'node:events';
import { ENGINES, type Engine } from '../../core/structure.ts';

export const TAKE_TURNS = 'QUADBOOST_TAKE_TURNS';

export function engineOfTurns(): Engine | undefined {
  return takesTurns() ? ENGINES.find((engine) => engine === process.env[TAKE_TURNS]) : undefined;
}

export function takesTurns(): boolean {
  return Boolean(process.env[TAKE_TURNS] && process.send);
}

export async function yieldTurn(): Promise<void> {
  if (!takesTurns()) return;
  const orphaned = (): never => process.exit(1);
  if (!process.connected) orphaned();
  process.once('disconnect', orphaned).send?.('paused');
  await once(process, 'message');
  process.off('disconnect', orphaned);
}
