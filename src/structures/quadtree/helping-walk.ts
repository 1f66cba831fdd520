/** The walk of a qb tree, which helps an update that is in its way. */
import { help } from './quadboost.ts';
import { Walk } from './walk.ts';

class HelpingWalk extends Walk {
  protected help(node: Ref, op: Op): void {
    help(node, op);
  }
}

export const walk = new HelpingWalk();
