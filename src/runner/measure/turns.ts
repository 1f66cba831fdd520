/**
 * Lets two `bench` processes take turns, case by case, so that both meet the machine in the same state.
 *
 * A process that was forked with TAKE_TURNS set sends a message after each case, and waits for one. Builds of different
 * releases meet here, so that must not change.
 *
 * If both processes send `GO_ON`, both get it back, and each goes on with its structure as the last case left it. That
 * lets a structure live long enough to reach its rare upkeep. After any other message, a case starts from the prefill.
 */
import { once } from 'node:events';

export const TAKE_TURNS = 'QUADBOOST_TAKE_TURNS';

export const GO_ON = 'go on';

export function takesTurns(): boolean {
  return Boolean(process.env[TAKE_TURNS] && process.send);
}

/** Returns whether the next case goes on from the last. */
export async function yieldTurn(): Promise<boolean> {
  if (!takesTurns()) return false;
  const orphaned = (): never => process.exit(1);
  if (!process.connected) orphaned();
  process.once('disconnect', orphaned).send?.(GO_ON);
  const [order] = await once(process, 'message');
  process.off('disconnect', orphaned);
  return order === GO_ON;
}
