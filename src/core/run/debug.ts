import type { Breakpoint, Edit, HeldBlock, LiveRun } from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { toBreakpoints } from '../options/breakpoints.js';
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

const step = (run: LiveRun): void => run.send({ type: 'step' });
const skip = (run: LiveRun): void => run.send({ type: 'skip' });

function edit(run: LiveRun, changes: unknown): void {
  const what = `an edit of ${runSubject(run.definition)}`;
  is.checkOptions(EDIT, changes ?? null, what);
  run.journal.saver?.check({ ...(changes as Edit) }, what);
  run.send({ ...(changes as Edit), type: 'edit' });
}

function setBreakpoints(run: LiveRun, list: readonly Breakpoint[]): void {
  const { definition } = run;
  run.setBreakpoints(toBreakpoints(definition, list, runSubject(definition)));
}

/** A class, since getters in an object literal would cost each run half a kilobyte. */
export class DebugHandle implements RunDebugger {
  readonly step: RunDebugger['step'];
  readonly skip: RunDebugger['skip'];
  readonly edit: RunDebugger['edit'];
  readonly setBreakpoints: RunDebugger['setBreakpoints'];
  /** No private field, which a reactive proxy around the handle could not read. */
  private readonly [RUN]: () => LiveRun;

  constructor(getRun: () => LiveRun) {
    this[RUN] = getRun;
    this.step = step.bind(undefined, getRun());
    this.skip = skip.bind(undefined, getRun());
    this.edit = edit.bind(undefined, getRun());
    this.setBreakpoints = setBreakpoints.bind(undefined, getRun());
  }

  get breakpoints(): readonly Breakpoint[] {
    return this[RUN]().breakpoints;
  }

  get held(): readonly HeldBlock[] {
    return this[RUN]().heldBlocks.map(({ path, given }) => ({ path, input: given }));
  }
}
