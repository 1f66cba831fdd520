/**
 * A tree of the library, whose threads can die. Each call claims a thread area, as a handle does, and gives it up
 * afterwards. A call may die before any one of its writes, those of claiming and giving up included.
 *
 * A `release` frees the areas of all threads that have died so far. It attaches as if the index had room for one
 * handle, so it most often works from the spare area. In the end the size must be exact, every area free, and no record
 * lost.
 */
import { AREA_STRUCTURE, areaOf } from '../../core/arena/layout.ts';
import { invariant } from '../../core/errors.ts';
import { load, store } from '../../core/memory/memory.ts';
import type { Structure } from '../../core/structure.ts';
import { claimArea, type IndexArena, recoverLostRecords, releaseArea } from '../../library/handles/recovery.ts';
import { type HeldArea, ThreadArea } from '../../library/handles/thread-area.ts';
import { type Observer, STORE, WRITE } from '../../stepper/checked-memory.ts';
import type { Scheduler } from '../../stepper/scheduler.ts';
import { type Call, DIED, type Result } from '../model/calls.ts';
import type { FinalCall } from '../model/judge.ts';
import type { Scenario } from '../scenarios/scenario.ts';
import { ArenaInstance, settled } from './arena-instance.ts';

/**
 * A word that no tree uses. In a thread's area it names the thread, and in the spare one it has a bit for each dead
 * thread.
 */
const LAST_WORD = AREA_STRUCTURE + 31;

const DEATH = Object.freeze({});

export class DeathInstance extends ArenaInstance {
  /** For each thread, the writes that its call has made. */
  private writes: number[] = [];
  private diesAt: number | undefined;

  constructor(structure: Structure<object>, scenario: Scenario) {
    // A release can hold two areas, and one more serves the last release.
    super(structure, scenario, scenario.threads.length + 2);
  }

  override finalCalls(): FinalCall[] {
    const last = this.handles.length - 1;
    this.execute(last, { method: 'release', args: [] });
    invariant(ThreadArea.all(this.spare).length === 0, 'a handle is lost');
    recoverLostRecords(this.spare as IndexArena);
    return super.finalCalls();
  }

  /** A thread's number, plus one, is its `threadId`. */
  protected override execute(thread: number, call: Call): Result {
    const deadAt = this.spare.ownArea + LAST_WORD;
    this.diesAt = call.diesAt;
    try {
      const limit = call.method === 'release' ? 1 : this.handles.length;
      const hasEnded = ({ worker }: HeldArea): boolean => (load(deadAt) & (1 << (worker - 1))) !== 0;
      const area = claimArea(
        this.spare,
        { worker: thread + 1, owner: 0 },
        limit,
        (each) => this.arenaOf(each),
        hasEnded,
      );
      if (!area) {
        invariant(call.method === 'release', 'a handle is lost');
        return 0;
      }
      const handle = this.handles[area.thread];
      store(areaOf(area.thread) + LAST_WORD, thread);
      const result = call.method === 'release' ? this.release(area, hasEnded) : settled(handle, call);
      invariant(load(areaOf(area.thread) + LAST_WORD) === thread && area.vacate(), 'a live thread has lost its area');
      return result;
    } catch (error) {
      if (error !== DEATH) throw error;
      this.words[deadAt] |= 1 << thread;
      return DIED;
    } finally {
      this.diesAt = undefined;
    }
  }

  protected override observerFor(scheduler: Scheduler, observer: Observer): Observer {
    this.writes = scheduler.positions.map(() => 0);
    return {
      access: (kind, index, value, expected) => {
        const writes = kind === WRITE || kind >= STORE;
        if (writes && this.diesAt !== undefined && ++this.writes[scheduler.thread] === this.diesAt) throw DEATH;
        observer.access(kind, index, value, expected);
      },
      note: (what, record) => observer.note(what, record),
    };
  }

  private arenaOf(thread: number): IndexArena {
    return this.handles[thread].arena as IndexArena;
  }

  private release(own: ThreadArea, hasEnded: (area: HeldArea) => boolean): number {
    const dead = ThreadArea.all(this.spare).filter(hasEnded);
    return dead.filter((area) => releaseArea(this.arenaOf(own.thread), own, area)).length;
  }
}
