import { deepCopy } from '../../../machines/port.js';
import type { Entry, HeldEntry, RunEntry, Shown } from '../protocol/messages.js';
import {
  addLine,
  changeHook,
  changeStatus,
  createBlock,
  endSpan,
  isOpen,
  type BlockState,
} from './block-state.js';
import { createItems, detachItems, noteItem, type Items } from './items.js';
import { patternOf } from './paths.js';

/** How many ended blocks `forget` keeps: of items and rounds, of those that failed, and of others. */
const KEPT = { repeated: 300, failed: 200, single: 5000 };
const OLD_LINES_KEPT = 20;

export const hasEnded = (status: string): boolean =>
  ['completed', 'failed', 'cancelled', 'detached'].includes(status);

interface Whole {
  /** How many entries have been applied. */
  at: number;
  startedAt: number | undefined;
  time: number;
  run: RunEntry;
  data: Shown | undefined;
  held: HeldEntry | undefined;
}

interface Written {
  readonly whole: Whole;
  readonly order: readonly BlockState[];
}

/** A run after some number of entries. The feed and the viewer both get there by `apply`. */
export class Moment {
  whole: Whole;
  /** In the order they began. */
  blocks = new Map<string, BlockState>();
  /** The paths of the blocks that have started and not ended. */
  open = new Set<string>();
  /** In a fork, the blocks that it no longer shares. */
  #own: Set<BlockState> | undefined;

  /** @param text What `toText` gave. Without it, the run has not begun. */
  constructor(text?: string) {
    const blank = { whole: { at: 0, time: 0, run: { type: 'run', status: 'running' } }, order: [] };
    const { whole, order } = (text === undefined ? blank : JSON.parse(text)) as Written;
    this.whole = whole;
    for (const block of order) {
      this.blocks.set(block.path, block);
      if (isOpen(block.status)) this.open.add(block.path);
    }
  }

  toText(): string {
    return JSON.stringify({ whole: this.whole, order: [...this.blocks.values()] });
  }

  /** A moment that goes on from this one, which must not change again. Blocks are copied on write. */
  fork(): Moment {
    const fork = new Moment();
    fork.whole = { ...this.whole };
    fork.blocks = new Map(this.blocks);
    fork.open = new Set(this.open);
    fork.#own = new Set();
    return fork;
  }

  apply(entry: Entry): void {
    const { whole } = this;
    const { time } = entry;
    whole.at++;
    whole.startedAt ??= time;
    whole.time = time;
    if (entry.type === 'run') return this.#changeRun(entry, time);
    if (entry.type === 'data') return void (whole.data = entry.data);
    if (entry.type === 'held') return void (whole.held = entry.count > 0 ? entry : undefined);

    const block = this.#block(entry.path);
    if (entry.type === 'block') {
      if (block.seat) noteItem(this.#items(block.seat.owner), block.seat, entry);
      changeStatus(block, entry, time, whole.at);
      if (isOpen(block.status)) this.open.add(block.path);
      else this.open.delete(block.path);
    } else if (entry.type === 'facts') {
      const { type, path, time, ...facts } = entry;
      Object.assign(block, facts);
    } else if (entry.type === 'ended') {
      const { counts } = this.#items(entry.path);
      counts.completed = Math.max(counts.completed, entry.count - counts.failed);
    } else if (entry.type === 'hook') {
      changeHook(block, entry, time);
    } else {
      addLine(block, entry, time);
    }
  }

  /** Drops old blocks that have ended, so that its size does not grow with the run's length. */
  forget(): void {
    const room = { ...KEPT };
    for (const block of [...this.blocks.values()].reverse()) {
      const { path, status, seat } = block;
      const repeated = status === 'failed' ? 'failed' : 'repeated';
      if (this.open.has(path) || room[patternOf(path) === path ? 'single' : repeated]-- > 0) {
        block.lines &&= block.lines.slice(-OLD_LINES_KEPT);
        continue;
      }
      this.blocks.delete(path);
      const statuses = seat && this.blocks.get(seat.owner)?.items?.statuses;
      if (!statuses || statuses[seat.index] === 'running') continue;
      // A failed item is listed for as long as the block that failed it is.
      if (statuses[seat.index] !== 'failed' || status === 'failed') delete statuses[seat.index];
    }
  }

  #changeRun(entry: RunEntry, time: number): void {
    this.whole.run = { ...this.whole.run, ...entry };
    if (!hasEnded(entry.status)) return;
    this.whole.held = undefined;
    // A run that is detached leaves its blocks without an ending of their own.
    for (const path of this.open) {
      const block = this.#block(path);
      endSpan(block, time, 'detached');
      if (block.items) detachItems(block.items);
      block.status = 'detached';
      block.wait = block.until = undefined;
    }
    this.open.clear();
  }

  /** The block at this path, ready to be changed. */
  #block(path: string): BlockState {
    const known = this.blocks.get(path);
    if (known && (this.#own?.has(known) ?? true)) return known;
    const block = known ? deepCopy(known) : createBlock(path, this.whole.at);
    if (block.seat) this.#block(block.seat.owner);
    this.blocks.set(path, block);
    this.#own?.add(block);
    return block;
  }

  #items(path: string): Items {
    return (this.#block(path).items ??= createItems());
  }
}
