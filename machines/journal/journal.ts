import type { Kind } from '../model/tree.js';
import type { Data } from '../runtime/data.js';
import type { Fact, Recorded } from '../runtime/facts.js';
import type { Move } from '../runtime/move-types.js';
import type { BlockLog, Recorder } from '../runtime/recorder.js';
import type { DataLog } from '../runtime/running-chain.js';
import type { StepRecord } from '../runtime/steps.js';
import type { BlockView } from '../runtime/views.js';
import { BlockEntries } from './block-entries.js';
import { DataEntries } from './data-entries.js';
import { FACT_PAGES, type Entry, type FiledMove } from './entries.js';
import type { Page } from './page.js';
import { Pages, type Loaded, type Saver } from './pages.js';
import { Replay } from './replay.js';

const pageKeyOf = (kind: Fact['kind']): string | undefined =>
  (FACT_PAGES as Partial<Record<Fact['kind'], string>>)[kind];

/** The recorder from which a run can be restored. It holds only what a restore would need. */
export class Journal implements Recorder {
  readonly pages: Readonly<Pages>;
  readonly root: Page;
  readonly isRestored: boolean;
  readonly chain: string;
  readonly #kinds: ReadonlyMap<string, Kind>;
  readonly #replay: Replay | undefined;

  /** `kinds` are those of all blocks, by name. */
  constructor(chain: string, kinds: ReadonlyMap<string, Kind>, loaded?: Loaded) {
    this.pages = new Pages(loaded);
    this.root = this.pages.root;
    this.isRestored = loaded !== undefined;
    this.chain = chain;
    this.#kinds = kinds;
    this.#replay = loaded && new Replay(this.pages);
  }

  get replay(): Replay | undefined {
    return this.pages.isReadOnly ? this.#replay : undefined;
  }

  get saver(): Saver | undefined {
    return this.pages.saver;
  }

  get lastMove(): number {
    return this.pages.lastMove;
  }

  addMove(page: Page, unfiled: Move, time: number, idle: number): void {
    const { pages } = this;
    const move = unfiled as FiledMove;
    move.time = time;
    if (idle > 0) move.idle = idle;
    pages.file(page, move);
    if (!pages.isReadOnly) pages.moveTo(move.seq);
  }

  removeMove(page: Page, move: Move): void {
    this.pages.remove(page, move as FiledMove);
  }

  facts<Name extends Fact['kind']>(kind: Name): Recorded<Fact & { kind: Name }>[] {
    const key = pageKeyOf(kind);
    const page = key ? this.root.children?.get(key) : this.root;
    return (page?.entries.filter((entry) => entry.kind === kind) ?? []) as never;
  }

  addFact<Of extends Fact>(fact: Of): Recorded<Of> {
    return this.pages.file(this.#pageOf(fact), fact as Fact) as unknown as Recorded<Of>;
  }

  updateFact<Of extends Fact>(fact: Recorded<Of>, changes: Partial<Of>): void {
    this.pages.touch(Object.assign(fact, changes) as unknown as Entry);
  }

  removeFact(fact: Recorded<Fact>): void {
    const page = this.#pageOf(fact);
    const moves = page.children?.get(`[${fact.seq}]`);
    if (moves) this.pages.dropPage(moves);
    this.pages.remove(page, fact as Entry);
  }

  placeOf(fact: Recorded<Fact>): Page {
    return this.#pageOf(fact).child(`[${fact.seq}]`);
  }

  blockLog(frame: BlockView, page: Page): BlockLog {
    return new BlockEntries(this, frame, page);
  }

  dataLog(page: Page, data: Readonly<Data>): DataLog {
    return new DataEntries(this.pages, page, data);
  }

  stepsAt(page: Page): { kind: Kind | undefined; record: StepRecord }[] {
    return page.all('note').map(({ block, record }) => ({ kind: this.#kinds.get(block), record }));
  }

  #pageOf({ kind }: Pick<Fact, 'kind'>): Page {
    const key = pageKeyOf(kind);
    return key ? this.root.child(key) : this.root;
  }
}
