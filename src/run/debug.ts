import type { Breakpoint, Edit, HeldBlock } from '../../machines/record/debugger.js';
import type { RunState } from '../../machines/record/run-state.js';
import type { ChainEvent } from '../../machines/run.js';
import { toBreakpoints } from '../options/breakpoints.js';
import * as is from '../options/check.js';
import { plainObject } from '../options/header.js';
import { runSubject } from '../options/run.js';

/**
 * `step`, `skip` and `edit` act on the first held block of a run that is pausing or paused, in the order
 * they were given, and leave the run paused.
 */
export interface RunDebugger<Data = unknown> {
  /** Runs one attempt of one step, entering the blocks around it. */
  step(this: void): void;
  /** Passes over the block, as `skip()` would. */
  skip(this: void): void;
  /** Changes what the block will see: its input, and keys of the shared data. */
  edit(this: void, changes: { input?: unknown; data?: Partial<Data> }): void;
  /** Replaces all breakpoints. Throws if one names no block. */
  setBreakpoints(this: void, list: readonly Breakpoint[]): void;
  readonly breakpoints: readonly Breakpoint[];
  /** The blocks that the pause keeps from starting. */
  readonly held: readonly HeldBlock[];
}

const EDIT = { input: is.anything, data: plainObject };

const RUN = Symbol('run');

/** A class, since getters in an object literal would cost each run half a kilobyte. */
export class DebugHandle implements RunDebugger {
  readonly step: RunDebugger['step'];
  readonly skip: RunDebugger['skip'];
  readonly edit: RunDebugger['edit'];
  readonly setBreakpoints: RunDebugger['setBreakpoints'];
  /** No private field, which a reactive proxy around the handle could not read. */
  private readonly [RUN]: () => RunState;

  constructor(getRun: () => RunState, send: (event: ChainEvent) => void) {
    const run = getRun();
    const { definition } = run.root;
    this[RUN] = getRun;
    this.step = () => send({ type: 'step' });
    this.skip = () => send({ type: 'skip' });
    this.edit = (changes) => {
      is.checkOptions(EDIT, changes ?? null, `an edit of ${runSubject(definition)}`);
      run.journal.saver?.check({ ...changes }, `an edit of ${runSubject(definition)}`);
      send({ ...(changes as Edit), type: 'edit' });
    };
    this.setBreakpoints = (list) => {
      run.debugger.breakpoints = toBreakpoints(definition, list, runSubject(definition));
      run.record.changed();
    };
  }

  get breakpoints(): readonly Breakpoint[] {
    return this[RUN]().debugger.breakpoints;
  }

  get held(): readonly HeldBlock[] {
    return this[RUN]().debugger.held;
  }
}
