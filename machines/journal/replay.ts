/**
 * Restore is replay. Every task of the new chart parks as it starts, and is handed its moves in their
 * first order; stops, race winners and armed undos then rebuild themselves. Live work starts after that.
 */

import type { Clock } from '../model/clock.js';
import { CANCELLED, SKIPPED } from '../model/outcome.js';
import { isThenable, type MaybePromise } from '../model/thenable.js';
import { quote } from '../model/wording.js';
import type { RunState } from '../runtime/run-state.js';
import { isMove, type Move, type Note, type OtherMove } from './entries.js';
import { changed } from './fit.js';
import type { Journal } from './journal.js';
import type { Page } from './page.js';

export interface Player {
  readonly role: string;
  /** May give a promise, which the next move waits for. */
  replay(move: Move): unknown;
  /** It is the first task of its block, and so takes a move that stands for the whole block. */
  readonly opens?: boolean;
  /** Its block was added to a body that had ended. */
  readonly late?: boolean;
  /** Lets the chart past a check that the stored run did not have. */
  waive?(): void;
  /** The two halves of going live. Timeouts that are overdue fire between them. */
  prepare?(): void;
  start?(): void;
}

/** The checks that a changed chain may gain or lose on a block that is under way. */
const OPTIONAL = new Set([
  'when',
  'checkInput',
  'checkOutput',
  'startBody',
  'askRetry',
  'beforeRetry',
]);

const PASS = { kind: 'pass', outcome: SKIPPED } as Move;

/** A clock that shows the time of the move being replayed, and the real time after that. */
export function replayable(clock: Clock, journal: Journal): Clock {
  return {
    now: () => journal.replay?.time ?? clock.now(),
    setTimeout: (callback, ms) => clock.setTimeout(callback, ms),
    clearTimeout: (handle) => clock.clearTimeout(handle),
  };
}

function takes({ role, opens }: Player, move: Move): boolean {
  if (move.kind === 'edit') return opens !== undefined;
  return move.kind === 'closed' ? opens === true : role === move.role;
}

export class Replay {
  /** The clock, as the move that is being made again saw it. */
  time = 0;
  idle = 0;
  /** Where each note stands in the list of steps. */
  readonly slots = new Map<Note, number>();
  readonly #run: RunState;
  readonly #players = new Map<Player, Page>();
  #cancel: OtherMove | undefined;
  readonly #late = new Set<Player>();
  readonly #byPage = new Map<Page, Player[]>();

  constructor(run: RunState) {
    this.#run = run;
  }

  park(page: Page, player: Player): void {
    if (player.late) this.#late.add(player);
    this.#players.set(player, page);
    this.#byPage.set(page, [player, ...(this.#byPage.get(page) ?? [])]);
  }

  unpark(player: Player): void {
    const page = this.#players.get(player);
    if (!page) return;
    this.#players.delete(player);
    this.#late.delete(player);
    this.#byPage.set(page, this.#byPage.get(page)?.filter((other) => other !== player) ?? []);
  }

  /** A builder may keep the replay waiting, and a checkpoint from then must have the commands so far. */
  notePause(paused: boolean): void {
    const state = this.#run.journal.root.last('state');
    if (state) state.paused = paused;
  }

  /** The same for a cancel, which is made once the run is live. */
  noteCancel(value: unknown): void {
    const { journal, settings } = this.#run;
    if (this.#cancel) return;
    const place = { seq: ++journal.seq, path: '', time: settings.clock.now() };
    journal.root.entries.push((this.#cancel = { kind: 'cancel', role: '', value, ...place }));
  }

  /** Makes all moves. It is synchronous unless a `dynamic` block builds its chain asynchronously. */
  play(): MaybePromise<void> {
    const { journal, record, ending, root } = this.#run;
    const entries = journal.root.all();
    for (const entry of entries) {
      if (entry.kind === 'note') this.slots.set(entry, record.steps.add(entry.record));
    }
    if (ending) {
      // A run that has ended only has to bring its chart to a final state.
      const [start] = this.#players.keys();
      return void start?.replay({ kind: 'end', outcome: CANCELLED } as Move);
    }
    const state = journal.root.last('state');
    if (state?.paused || state?.holdsEnd) this.#run.gate.pause(false);
    this.#run.debugger.holdsEnd = state?.holdsEnd === true;
    if (state?.startedAt !== undefined) {
      this.time = this.#run.startedAt = state.startedAt;
      root.startTimeout();
    }
    const moves = entries.filter(isMove).values();
    const go = (): MaybePromise<void> => {
      for (let { value } = moves.next(); value; { value } = moves.next()) {
        const made = this.#make(value);
        if (isThenable(made)) return Promise.resolve(made).then(go);
        for (const player of this.#late) player.replay(PASS);
      }
    };
    return go();
  }

  /** Starts the tasks that no move has ended. */
  goLive(): void {
    const run = this.#run;
    const { journal, timers } = run;
    const players = [...this.#players.keys()];
    const { idle = 0, pausedAt } = journal.root.last('state') ?? {};
    journal.replay = timers.replay = undefined;
    if (run.result) return;
    if (this.#cancel) journal.remove(journal.root, this.#cancel);
    Object.assign(timers, { idle, pausedAt });
    for (const player of players) player.prepare?.();
    timers.goLive();
    for (const player of players) player.start?.();
    if (this.#cancel) run.cancel(this.#cancel.value);
    run.record.changed();
    run.rest();
    if (run.begun) run.heedSignal();
  }

  #make(move: Move): unknown {
    const run = this.#run;
    if (run.result) return undefined;
    this.time = run.journal.time = move.time;
    this.idle = move.idle ?? 0;
    if (move.kind === 'cancel') return run.takesCancel && run.stopForCancel(move.value);
    const page = run.journal.root.at(move.path);
    do {
      const player = this.#byPage.get(page)?.find((each) => takes(each, move));
      if (!player) continue;
      run.journal.lastMove = move.seq;
      return player.replay(move);
    } while (this.#waive(page));
    if (OPTIONAL.has(move.role) || move.kind === 'timeout') return undefined;
    throw changed(run.settings.chain, `it no longer comes to ${quote(move.path)} as the run did`);
  }

  #waive(from: Page): boolean {
    for (let page: Page | undefined = from; page; page = page.parent) {
      const player = this.#byPage.get(page)?.find(({ role }) => OPTIONAL.has(role));
      if (player?.waive) return (player.waive(), true);
    }
    return false;
  }
}
