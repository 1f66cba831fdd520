/** A query's pass over the index (see `quadtree/pass.ts`). Its radius and greatest distance are measures: see `ruler.ts`. */
import { setting } from '../../core/memory/memory.ts';
import { NEAREST, Pass, RECTANGLE } from '../quadtree/pass.ts';
import { help } from './change.ts';
import { GEO_AT } from './layout.ts';
import { AROUND, findAround, findNearest } from './nearest.ts';
import { ruler } from './ruler.ts';
import { Scan } from './scan.ts';

const scan = new Scan();

export class ObjectWalk extends Pass {
  protected collect(resuming: boolean): boolean {
    if (this.shape !== RECTANGLE) ruler.aim(setting(GEO_AT) !== 0, this.a, this.b);
    if (this.shape === AROUND) return findAround(this, resuming);
    return this.shape === NEAREST ? findNearest(this) : scan.run(this, resuming);
  }

  protected help(_node: Ref, op: Op): void {
    help(op);
  }
}

export const walk = new ObjectWalk();
