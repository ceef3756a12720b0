import type { Entry } from '../journal/entries.js';
import { splitPath } from '../model/names.js';
import type { BlockFrame } from './block-frame.js';
import type { Values } from './data.js';
import type { RunState } from './run-state.js';

/** A path, which without indexes matches every item and round. It stops before the block by default. */
export type Breakpoint = string | { readonly path: string; readonly at?: 'before' | 'after' };

export interface Edit {
  readonly input?: unknown;
  /** Replaces keys of the shared data. No reducer applies. */
  readonly data?: Values;
}

/** A block that a pause keeps from starting an attempt. */
export interface HeldBlock {
  readonly path: string;
  readonly input: unknown;
}

export type Order =
  { readonly type: 'step' | 'skip' | 'resume' } | ({ readonly type: 'edit' } & Edit);

function toPattern(path: string | undefined): string {
  const { segment = '', index, rest } = splitPath(path ?? '') ?? {};
  const name = segment.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  const own = index === undefined ? `${name}(\\[\\d+\\])?` : `${name}\\[${index}\\]`;
  return rest === undefined ? own : `${own}/${toPattern(rest)}`;
}

/** Breakpoints, and the commands that act on a paused run's first held block. */
export class Debugger {
  readonly #run: RunState;
  #breakpoints: readonly Breakpoint[] = [];
  #patterns: Partial<Record<'before' | 'after', RegExp>> = {};
  /** Commands wait here until the one before has had its effect. */
  #orders: Order[] = [];
  #obeying = false;
  /** The latest block to end was one to stop after, so the run must not end by itself. */
  holdsEnd = false;

  constructor(run: RunState) {
    this.#run = run;
  }

  get breakpoints(): readonly Breakpoint[] {
    return this.#breakpoints;
  }

  set breakpoints(list: readonly Breakpoint[]) {
    const sources = { before: [] as string[], after: [] as string[] };
    for (const each of list) {
      const { path, at = 'before' } = typeof each === 'string' ? { path: each } : each;
      sources[at].push(toPattern(path));
    }
    this.#breakpoints = list;
    this.#patterns = {};
    for (const at of ['before', 'after'] as const) {
      if (sources[at].length > 0) this.#patterns[at] = new RegExp(`^(${sources[at].join('|')})$`);
    }
  }

  get held(): HeldBlock[] {
    if (this.#run.result) return [];
    return [...this.#run.gate.held].flatMap(({ block }) =>
      block ? [{ path: block.path, input: block.given }] : [],
    );
  }

  get breaksAtEnd(): boolean {
    const { gate, journal } = this.#run;
    if (this.holdsEnd && !gate.open) return true;
    const isAhead = (entry: Entry): boolean =>
      entry.kind === 'end' && entry.role === 'breakAtEnd' && entry.seq > journal.lastMove;
    return journal.replay !== undefined && journal.root.entries.some(isAhead);
  }

  /** Pauses the run if there is a breakpoint here. */
  pass(frame: BlockFrame, at: 'before' | 'after'): void {
    const { gate, record, journal } = this.#run;
    if (!this.#patterns[at]?.test(frame.path) || gate.cancelling || frame.outer.stop) return;
    if (journal.replay) return;
    if (at === 'after') this.holdsEnd = true;
    gate.pause(false);
    record.emit('debug.hit', { at }, frame);
  }

  /** Ignored unless the run is pausing or paused. */
  order(order: Order): void {
    const { gate } = this.#run;
    if (order.type === 'resume' && this.#orders.every(({ type }) => type === 'step')) {
      this.#orders = [];
      this.holdsEnd = false;
      gate.resume();
    } else if (!gate.open && !gate.cancelling) {
      this.#orders.push(order);
    }
  }

  /** A pause takes back a `resume` that still waits behind other commands. */
  stay(): void {
    this.#orders = this.#orders.filter(({ type }) => type !== 'resume');
  }

  /** Carries out the commands that wait, as far as the run is at rest. Returns whether there was one. */
  obey(): boolean {
    const { gate } = this.#run;
    const [order] = this.#orders;
    if (!order || this.#obeying || !gate.paused || gate.busy > 0) return false;
    if (gate.queued > 0 || (gate.pulling > 0 && gate.held.size === 0)) return false;
    this.#obeying = true;
    this.#orders.shift();
    this.#carryOut(order);
    this.#obeying = false;
    return true;
  }

  #carryOut(order: Order): void {
    const { gate, record, root, journal } = this.#run;
    const held = [...gate.held];
    const first = held.find(({ block }) => block);
    const frame = first?.block;
    if (order.type === 'resume') {
      this.#orders = [];
      this.order(order);
    } else if (order.type === 'step') {
      const work = first ?? held[0];
      if (!work) return;
      this.holdsEnd = false;
      gate.step(work);
      if (work.frame) record.emit('debug.stepped', undefined, work.frame);
    } else if (order.type === 'edit') {
      const { type, ...edit } = order;
      if (!frame) delete edit.input;
      const { input: value, data: raw } = edit;
      if (frame && 'input' in edit) {
        journal.move(frame.page, { kind: type, role: '', value }, () => frame.replaceInput(value));
      }
      const { data, log } = (frame?.body ?? root).chain;
      const write = { path: frame?.path ?? '', role: type, patch: {}, raw };
      if (raw) log.commit({ ...data.values, ...raw }, [write]);
      journal.saver?.flush();
      record.changed();
      record.emit('debug.edited', edit, frame);
    } else if (frame) {
      first.skip?.();
      record.emit('debug.skipped', undefined, frame);
    }
  }
}
