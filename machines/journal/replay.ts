/**
 * Restore is replay. Every task of the new chart parks as it starts, and is handed its moves in their
 * first order; stops, race winners and armed undos then rebuild themselves. Live work starts after that.
 */

import { changed } from '../model/changed.js';
import { CANCELLED, SKIPPED } from '../model/outcome.js';
import { isThenable, type MaybePromise } from '../model/thenable.js';
import { quote } from '../model/wording.js';
import type { Move, OtherMove } from '../runtime/move-types.js';
import type { Player, Replaying } from '../runtime/recorder.js';
import type { RunState } from '../runtime/run-state.js';
import { isMove, type FiledMove, type Note } from './entries.js';
import type { Page } from './page.js';
import type { Pages } from './pages.js';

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

function takes({ role, opensBlock }: Player, move: Move): boolean {
  if (move.kind === 'edit') return opensBlock !== undefined;
  return move.kind === 'closed' ? opensBlock === true : role === move.role;
}

export class Replay implements Replaying {
  readonly #pages: Readonly<Pages>;
  #time = 0;
  #idle = 0;
  /** Where each note stands in the list of steps. */
  readonly #slots = new Map<Note, number>();
  readonly #players = new Map<Player, Page>();
  readonly #late = new Set<Player>();
  readonly #byPage = new Map<Page, Player[]>();
  #cancel: (FiledMove & OtherMove) | undefined;

  constructor(pages: Readonly<Pages>) {
    this.#pages = pages;
  }

  get time(): number {
    return this.#time;
  }

  get idle(): number {
    return this.#idle;
  }

  slotOf(note: Note): number | undefined {
    return this.#slots.get(note);
  }

  park(page: Page, player: Player): void {
    if (player.comesTooLate) this.#late.add(player);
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

  expects(role: string): boolean {
    const { root, lastMove } = this.#pages;
    return root.entries.some(
      (each) => each.kind === 'end' && each.role === role && each.seq > lastMove,
    );
  }

  notePause(paused: boolean): void {
    const state = this.#pages.root.last('state');
    if (state) state.paused = paused;
  }

  noteCancel(value: unknown, time: number): void {
    if (this.#cancel) return;
    this.#cancel = { kind: 'cancel', role: '', value, seq: this.#pages.nextSeq(), path: '', time };
    this.#pages.root.entries.push(this.#cancel);
  }

  /** Makes all moves. It is synchronous unless a `dynamic` block builds its chain asynchronously. */
  play(run: RunState): MaybePromise<void> {
    const { root } = this.#pages;
    const entries = root.all();
    for (const entry of entries) {
      if (entry.kind === 'note') this.#slots.set(entry, run.record.steps.add(entry.record));
    }
    if (run.ending) {
      // A run that has ended only has to bring its chart to a final state.
      const [start] = this.#players.keys();
      return void start?.replay({ kind: 'end', outcome: CANCELLED } as Move);
    }
    const { paused, holdsEnd, startedAt } = root.last('state') ?? {};
    if (paused || holdsEnd) run.gate.lifecycle.send({ type: 'pause', interrupt: false });
    if (holdsEnd) run.debugger.holdEnd();
    if (startedAt !== undefined) run.beginAt((this.#time = startedAt));
    const moves = entries.filter(isMove).values();
    const go = (): MaybePromise<void> => {
      for (let { value } = moves.next(); value; { value } = moves.next()) {
        const made = this.#make(run, value);
        if (isThenable(made)) return Promise.resolve(made).then(go);
        for (const player of this.#late) player.replay(PASS);
      }
    };
    return go();
  }

  /** Starts the tasks that no move has ended. */
  goLive(run: RunState): void {
    const pages = this.#pages;
    const players = [...this.#players.keys()];
    const { idle = 0, pausedAt } = pages.root.last('state') ?? {};
    for (const each of [this.#slots, this.#players, this.#late, this.#byPage]) each.clear();
    pages.allowWrites();
    if (run.record.result) return;
    if (this.#cancel) pages.remove(pages.root, this.#cancel);
    run.timers.restore(idle, pausedAt);
    for (const player of players) player.prepare?.();
    run.timers.goLive();
    for (const player of players) player.start?.();
    if (this.#cancel) run.cancel(this.#cancel.value);
    run.record.changed();
    run.updateStatus();
    if (run.startedAt !== undefined) run.heedSignal();
  }

  #make(run: RunState, move: FiledMove): unknown {
    if (run.record.result) return undefined;
    this.#time = move.time;
    this.#idle = move.idle ?? 0;
    if (move.kind === 'cancel') return run.takesCancel && run.stopForCancel(move.value);
    const page = this.#pages.root.at(move.path);
    do {
      const player = this.#byPage.get(page)?.find((each) => takes(each, move));
      if (!player) continue;
      this.#pages.moveTo(move.seq);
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
