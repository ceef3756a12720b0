import type { Body } from '../model/tree.js';
import type { Values } from '../runtime/data.js';
import type { EndMove } from '../runtime/move-types.js';
import type { BlockLog, Summary } from '../runtime/recorder.js';
import type { StepRecord } from '../runtime/steps.js';
import type { BlockView } from '../runtime/views.js';
import {
  isMove,
  isSeed,
  type Entered,
  type Entry,
  type EntryOf,
  type Kept,
  type Note,
  type Plan,
  type SummaryEntry,
} from './entries.js';
import { checkFit } from './fit.js';
import type { Page } from './page.js';
import type { Pages } from './pages.js';
import type { Replay } from './replay.js';

/** A block in a group that is retried without end has a record for each pass. */
const NOTES_PER_PATH = 100;

/** The actors whose moves decide on a round or a visit. */
const ROUND_DECISIONS = new Set(['nextRound', 'roundDelay', 'route']);

interface Source {
  readonly pages: Readonly<Pages>;
  readonly replay: Replay | undefined;
  readonly isRestored: boolean;
  readonly chain: string;
}

/** The summaries that were loaded, by attempt and first round. */
const loadedSummaries = new WeakMap<Page, Map<string, SummaryEntry>>();

/** One block's part of the journal: what is filed for it, what leaves, and what stands for that. */
export class BlockEntries implements BlockLog {
  readonly place: Page;
  readonly #journal: Source;
  readonly #frame: BlockView;
  /** What is filed on its page after this `seq` is its own, and not that of an earlier pass. */
  #since: number;
  #attemptMove = 0;
  #note: Note | undefined;
  #summary: SummaryEntry | undefined;

  constructor(journal: Source, frame: BlockView, page: Page) {
    this.place = page;
    this.#journal = journal;
    this.#frame = frame;
    this.#since = journal.pages.lastMove;
  }

  get plan(): Plan | undefined {
    return this.#ofAttempt('plan');
  }

  get wasAsking(): boolean {
    return this.#ofAttempt('asking') !== undefined;
  }

  get dataSeen(): Values | undefined {
    const end = this.place.entries.findLast((entry) => entry.kind === 'end' && entry.dataSeen);
    return (end as EndMove | undefined)?.dataSeen;
  }

  get wasLast(): boolean {
    return this.#note?.last === true;
  }

  get waitId(): string | undefined {
    return this.#note?.wait?.id;
  }

  get keptDecisions(): Entered['decisions'] | undefined {
    return this.place.last('entered')?.decisions;
  }

  get kept(): Kept | undefined {
    return this.place.last('kept');
  }

  reopen(): void {
    this.#since = this.#journal.pages.lastMove;
    this.#note = undefined;
  }

  attemptBegan(): void {
    this.#attemptMove = this.#journal.pages.lastMove;
  }

  forgetAttempts(): void {
    const { path } = this.place;
    const outlasts = (entry: Entry): boolean =>
      entry.path === path && isMove(entry) && (entry.role === 'when' || entry.kind === 'edit');
    this.#journal.pages.drop(this.place, (entry) => this.#isWorking(entry) && !outlasts(entry));
  }

  collapse(): void {
    this.#journal.pages.drop(this.place, (entry) => this.#isWorking(entry));
  }

  notePlan(delay: number, until: number): void {
    this.#journal.pages.file(this.place, {
      kind: 'plan',
      attemptMove: this.#attemptMove,
      delay,
      until,
    });
  }

  noteAsking(): void {
    this.#journal.pages.file(this.place, { kind: 'asking', attemptMove: this.#attemptMove });
  }

  noteStep(record: StepRecord): void {
    const { pages } = this.#journal;
    const note = this.#note;
    if (!note) return this.#fileNote(record);
    note.record = record;
    if (record.endedAt !== undefined) note.endedSeq ??= pages.lastMove;
    if (note.wait && record.status !== 'waiting') delete note.wait;
    pages.touch(note);
  }

  recallStep(): { record: StepRecord; slot: number } | undefined {
    if (this.#note) return undefined;
    const found = this.place.entries.find(({ kind, seq }) => kind === 'note' && seq > this.#since);
    const note = (this.#note = found as Note | undefined);
    return note && { record: note.record, slot: this.#journal.replay?.slotOf(note) ?? -1 };
  }

  noteWait(id: string, prompt: unknown): void {
    if (this.#note) this.#note.wait = { id, prompt };
  }

  forgetBody(index: number): boolean {
    const { pages } = this.#journal;
    const page = this.place.child(`[${index}]`);
    const isOfEarlierAttempt = (entry: Entry): boolean =>
      isMove(entry) && entry.seq < this.#attemptMove;
    if (pages.isReadOnly || page.some(isOfEarlierAttempt)) return false;
    pages.dropPage(page);
    return true;
  }

  forgetDecisions(since: number): void {
    const { entries } = this.place;
    const from = Math.max(since, this.#attemptMove);
    for (let at = entries.length - 1; (entries[at]?.seq ?? 0) > from; at--) {
      const entry = entries[at];
      if (entry?.kind === 'end' && ROUND_DECISIONS.has(entry.role)) {
        this.#journal.pages.remove(this.place, entry);
      }
    }
  }

  /** A summary that this one carries on is extended. */
  summarise(from: number, to: number, state: unknown): void {
    const { pages } = this.#journal;
    const [summary, attemptMove] = [this.#summary, this.#attemptMove];
    const { uncertain } = this.#frame;
    if (pages.isReadOnly) return;
    if (summary?.attemptMove === attemptMove && (summary.to === from || summary.from === from)) {
      pages.touch(Object.assign(summary, { to, state, uncertain }));
    } else {
      const entry = { kind: 'summary', attemptMove, from, to, state, uncertain } as const;
      this.#summary = pages.file(this.place, entry);
    }
  }

  takeSummary(from: number): Summary | undefined {
    const { pages, isRestored } = this.#journal;
    if (!isRestored) return undefined;
    const { place: page } = this;
    const attemptMove = this.#attemptMove;
    let index = loadedSummaries.get(page);
    if (!index) {
      const all = page.entries.filter((entry) => entry.kind === 'summary');
      index = new Map(all.map((each) => [`${each.attemptMove} ${each.from}`, each]));
      loadedSummaries.set(page, index);
    }
    const own = `${attemptMove} ${from}`;
    const key = index.has(own) || pages.isReadOnly ? own : `0 ${from}`;
    const summary = index.get(key);
    index.delete(key);
    // A seed is gone if the block has started over since.
    if (!summary || (!summary.attemptMove && !page.entries.includes(summary))) return undefined;
    if (!summary.attemptMove) pages.touch(Object.assign(summary, { attemptMove }));
    return (this.#summary = summary);
  }

  takeKept(): StepRecord[] {
    const { pages } = this.#journal;
    const kept = this.kept as Kept;
    pages.remove(this.place, kept);
    return kept.notes.map((note) => {
      const filed = pages.file(pages.root.at(note.path), { ...note, endedSeq: pages.lastMove });
      if (filed.path === this.#frame.path) this.#note = filed;
      return note.record;
    });
  }

  checkFit(body: Body): void {
    checkFit(body, this.place, this.#journal.chain);
  }

  #ofAttempt<Name extends 'plan' | 'asking'>(kind: Name): EntryOf<Name> | undefined {
    return this.place.entries.findLast(
      (entry) => entry.kind === kind && (entry as Plan).attemptMove === this.#attemptMove,
    ) as EntryOf<Name> | undefined;
  }

  /** Only a replay of this pass through the block would need it. */
  #isWorking(entry: Entry): boolean {
    if (entry.kind === 'note') return false;
    return entry.seq > this.#since || isSeed(entry) || entry.kind === 'data';
  }

  #fileNote(record: StepRecord): void {
    const { pages } = this.#journal;
    const { place: page } = this;
    const { block, position, after, body } = this.#frame;
    const { header, blocks } = body.definition;
    const note: Note = pages.file(page, {
      kind: 'note' as const,
      block: block.kind.name,
      position,
      record,
    });
    if (after) note.after = after;
    if (body.owner && header?.version !== undefined) note.version = header.version;
    if (body.owner && position === blocks.length - 1) note.last = true;
    this.#note = note;
    if (page.entries.length <= NOTES_PER_PATH) return;
    const [oldest, ...others] = page.entries.filter(({ kind }) => kind === 'note');
    if (oldest && others.length >= NOTES_PER_PATH) pages.remove(page, oldest);
  }
}
