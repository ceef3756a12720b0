import { splitPath } from '../model/names.js';
import type { Activity } from './activity.js';
import type { Values } from './data.js';
import type { Gate } from './gate.js';
import type { RunRecord } from './record.js';
import type { Recorder } from './recorder.js';
import type { BlockView, BodyView } from './views.js';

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

export type DebugCommand =
  { readonly type: 'step' | 'skip' | 'resume' } | ({ readonly type: 'edit' } & Edit);

interface DebuggedRun {
  readonly gate: Gate;
  readonly activity: Readonly<Activity>;
  readonly record: Readonly<RunRecord>;
  readonly recorder: Recorder;
}

function toPattern(path: string | undefined): string {
  const { segment = '', index, rest } = splitPath(path ?? '') ?? {};
  const name = segment.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  const own = index === undefined ? `${name}(\\[\\d+\\])?` : `${name}\\[${index}\\]`;
  return rest === undefined ? own : `${own}/${toPattern(rest)}`;
}

/** Breakpoints, and the commands that act on a paused run's first held block. */
export class Debugger {
  /** The latest block to end was one to stop after, so the run must not end by itself. */
  holdsEnd = false;
  readonly #run: DebuggedRun;
  #breakpoints: readonly Breakpoint[] | undefined;
  #patterns: Partial<Record<'before' | 'after', RegExp>> | undefined;
  /** Commands wait here until the one before has had its effect. */
  #queue: DebugCommand[] = [];
  #isCarryingOut = false;

  constructor(run: DebuggedRun) {
    this.#run = run;
  }

  get breakpoints(): readonly Breakpoint[] {
    return (this.#breakpoints ??= []);
  }

  setBreakpoints(list: readonly Breakpoint[]): void {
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

  /** The run is pausing or paused, and so takes a debugger's commands. */
  get isInControl(): boolean {
    const { state } = this.#run.gate.lifecycle;
    return state === 'pausing' || state === 'paused';
  }

  get breaksAtEnd(): boolean {
    const { gate, recorder } = this.#run;
    if (this.holdsEnd && gate.lifecycle.state !== 'running') return true;
    return recorder.replay?.expects('breakAtEnd') === true;
  }

  /** Pauses the run if there is a breakpoint here. */
  pass(frame: BlockView, at: 'before' | 'after'): void {
    const { gate, record, recorder } = this.#run;
    if (!this.#patterns?.[at]?.test(frame.path)) return;
    if (gate.lifecycle.state === 'cancelling' || recorder.replay) return;
    if (at === 'after') this.holdEnd();
    gate.lifecycle.send({ type: 'pause', interrupt: false });
    record.emit('debug.hit', { at }, frame);
  }

  holdEnd(): void {
    this.holdsEnd = true;
  }

  take(command: DebugCommand): void {
    if (command.type === 'resume' && this.#queue.every(({ type }) => type === 'step')) {
      this.#queue = [];
      this.holdsEnd = false;
      this.#run.gate.lifecycle.send({ type: 'resume' });
    } else if (this.isInControl) {
      this.#queue.push(command);
    }
  }

  get willResume(): boolean {
    return this.#queue.some(({ type }) => type === 'resume');
  }

  /** A pause takes back a `resume` that still waits behind other commands. */
  dropResume(): void {
    this.#queue = this.#queue.filter(({ type }) => type !== 'resume');
  }

  /** Carries out the next command that waits, if nothing is under way. Returns whether it did. */
  carryOutNext(root: BodyView): boolean {
    const { gate, activity } = this.#run;
    const [command] = this.#queue;
    if (!command || this.#isCarryingOut || gate.lifecycle.state !== 'paused') return false;
    const { working, queued, pulling } = activity;
    if (working + queued > 0 || (pulling > 0 && !gate.holdsWork)) return false;
    this.#isCarryingOut = true;
    this.#queue.shift();
    this.#carryOut(command, root);
    this.#isCarryingOut = false;
    return true;
  }

  #carryOut(command: DebugCommand, root: BodyView): void {
    const { gate, record, recorder } = this.#run;
    const { held } = gate;
    const first = held.find(({ block }) => block);
    const frame = first?.block;
    if (command.type === 'resume') {
      this.#queue = [];
      this.take(command);
    } else if (command.type === 'step') {
      const work = first ?? held[0];
      if (!work) return;
      this.holdsEnd = false;
      gate.step(work);
      if (work.frame) record.emit('debug.stepped', undefined, work.frame);
    } else if (command.type === 'edit') {
      const { type, ...edit } = command;
      if (!frame) delete edit.input;
      if ('input' in edit) first?.editInput?.(edit.input);
      const { chain } = frame?.body ?? root;
      const write = { path: frame?.path ?? '', role: type, patch: {}, raw: edit.data };
      if (edit.data) chain.commit({ ...chain.data.values, ...edit.data }, [write]);
      recorder.saver?.flush();
      record.changed();
      record.emit('debug.edited', edit, frame);
    } else if (frame) {
      first.skip?.();
      record.emit('debug.skipped', undefined, frame);
    }
  }
}
