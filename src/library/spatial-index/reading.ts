/**
 * Reads the answer to a box or a circle, whatever its size: by a double collect if that works, and otherwise from a
 * snapshot.
 */
import { AREA_STRUCTURE } from '../../core/arena/layout.ts';
import { QuadtreeFullError } from '../handles/recovery.ts';
import type { Port, Query } from './port.ts';
import type { Rows, Sink } from './rows.ts';
import * as box from './tree/mailbox.ts';

/**
 * Writers revoke a snapshot that goes unread for this long. Its reader then starts again, and asks for twice the time.
 */
const PATIENCE_MS = 1500;
const MAX_PATIENCE_MS = 2 ** 30;

type Phase = 'start' | 'walk' | 'walked' | 'log' | 'done' | 'revoked';

/** One snapshot, and how far it has been read. */
class Snapshot {
  stage: Phase = 'start';
  private readonly cursor = [0, 0, 0];
  /**
   * The buckets that have given objects. Their copies in the log must be skipped. `known` is made of them only if the
   * log has any copies.
   */
  private readonly listed: number[] = [];
  private known: Set<number> | undefined;

  constructor(
    private readonly port: Port,
    private readonly query: Query,
    private readonly listing: number,
    private readonly sink: Sink,
    patience: number,
  ) {
    finishIteration();
    port.checkAttached();
    port.confirmed((code) => code.openSnapshot(patience));
  }

  /** Returns false if it has been revoked. */
  readAll(): boolean {
    while (this.stage !== 'done' && this.stage !== 'revoked') this.readPiece();
    return this.stage === 'done';
  }

  readPiece(): void {
    const { port, query, stage, cursor } = this;
    const { numbers } = port;
    const inLog = stage === 'walked' || stage === 'log';
    const mode = port.post(query) | this.listing | (stage === 'start' || stage === 'walked' ? box.FROM_START : 0);
    for (let i = 0; i < cursor.length; i++) numbers[box.CURSOR_X + i] = cursor[i];
    // The log may give rows that have been listed already, so all its rows need their names.
    const count = inLog
      ? port.once((code) => port.withNames(code.readLog(mode), mode, { ...query, limit: box.MAX_ROWS }))
      : port.confirmed((code) => port.withNames(code.readPiece(mode), mode, query));
    for (let i = 0; i < cursor.length; i++) cursor[i] = numbers[box.NEXT_CURSOR + i];
    const hasMore = numbers[box.HAS_MORE] === 1;
    const wantsMore = count !== box.REVOKED && (inLog ? this.takeLogged() : this.takeWalked(count));
    if (!wantsMore || (inLog && !hasMore)) this.drop();
    else this.stage = inLog ? 'log' : hasMore ? 'walk' : 'walked';
  }

  /** What has been read counts only if the snapshot was still open. */
  drop(): void {
    const { port } = this;
    this.stage = port.once((code) => code.dropSnapshot(port.arena.ownArea + AREA_STRUCTURE)) ? 'done' : 'revoked';
  }

  private takeWalked(count: number): boolean {
    const { port, listed } = this;
    for (let run = 0; run < port.numbers[box.RUN_COUNT]; run++) listed.push(port.runs[2 * run]);
    return this.sink.take(port, 0, count);
  }

  private takeLogged(): boolean {
    const { port } = this;
    for (let run = 0; run < port.numbers[box.RUN_COUNT]; run++) {
      this.known ??= new Set(this.listed);
      if (this.known.has(port.runs[2 * run])) continue;
      this.known.add(port.runs[2 * run]);
      if (!this.sink.take(port, run === 0 ? 0 : port.runs[2 * run - 1], port.runs[2 * run + 1])) return false;
    }
    return true;
  }
}

/** Gives the answer to a sink, which must run none of the user's code. */
export function readSnapshot(port: Port, query: Query, listing: number, sink: Sink): void {
  for (let patience = PATIENCE_MS; ; patience = Math.min(MAX_PATIENCE_MS, 2 * patience)) {
    sink.clear();
    if (new Snapshot(port, query, listing, sink, patience).readAll()) return;
  }
}

/** As `readSnapshot`, for an answer that may well be small. It first tries without a snapshot. */
export function readArea(port: Port, query: Query, listing: number, sink: Sink): void {
  const count = port.collect(query, listing);
  sink.clear();
  if (count >= 0) sink.take(port, 0, count);
  else readSnapshot(port, query, listing, sink);
}

/** The iteration of this thread whose snapshot is open. */
let open: Iteration | undefined;

/** Call it before anything that would end that snapshot. */
export function finishIteration(): void {
  open?.finish();
}

/**
 * An answer of which only the first piece is read at once, so a loop that soon breaks costs little. An open snapshot
 * slows the writers. So the rest is copied in one go: when it is needed, or when the running task ends.
 */
export class Iteration {
  readonly rows: Rows;
  private snapshot: Snapshot | undefined;
  private failure: unknown;

  constructor(port: Port, query: Query) {
    this.rows = port.newRows(0);
    const count = port.collect(query, box.LISTS_ROWS);
    if (count >= 0) {
      this.rows.take(port, 0, count);
      return;
    }
    do {
      this.snapshot = new Snapshot(port, query, box.LISTS_ROWS, this.rows, 0);
      this.snapshot.readPiece();
    } while (this.snapshot.stage === 'revoked');
    open = this;
    queueMicrotask(finishIteration);
  }

  /** Whether there is a row of this number. Ask for each in turn. */
  has(row: number): boolean {
    if (row < this.rows.length) return true;
    this.finish();
    if (this.failure) throw this.failure;
    return row < this.rows.length;
  }

  finish(): void {
    this.end((snapshot) => {
      if (!snapshot.readAll())
        throw new QuadtreeFullError('the index ran out of memory, and could not keep the objects of this iteration');
    });
  }

  /** The rest is not wanted. */
  cancel(port: Port): void {
    this.end((snapshot) => {
      port.checkAttached();
      snapshot.drop();
    });
  }

  /** An error is kept for the loop, since whoever calls this may have nothing to do with it. */
  private end(how: (snapshot: Snapshot) => void): void {
    const { snapshot } = this;
    if (!snapshot) return;
    this.snapshot = open = undefined;
    try {
      how(snapshot);
    } catch (error) {
      this.failure = error;
    }
  }
}
