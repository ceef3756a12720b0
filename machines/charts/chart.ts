/** The vocabulary in which the kinds of block and the policies write their states. */

import type { StepContext } from '../model/context.js';
import type { MaybePromise } from '../model/thenable.js';
import type { Block, Body, Kind } from '../model/tree.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { ChartContext, Cursor } from '../runtime/cursor.js';
import type { LifecycleState } from '../runtime/gate.js';
import type { TaskActor } from '../tasks/task.js';

/** A guard or an action by name, with a parameter that inspectors show. */
export type Named = string | { readonly type: string; readonly params: string };

export interface Transition {
  readonly target: string;
  readonly guard?: Named;
  readonly actions?: readonly Named[];
  readonly reenter?: boolean;
}

export interface State {
  readonly type?: 'final';
  readonly entry?: readonly Named[];
  readonly invoke?: {
    readonly id: string;
    readonly src: string;
    readonly input: (args: { context: ChartContext }) => ChartContext;
    readonly onDone: readonly Transition[];
  };
  readonly always?: readonly Transition[];
  readonly initial?: string;
  readonly states?: States;
  readonly tags?: readonly string[];
  readonly description?: string;
  readonly meta?: Record<string, unknown>;
}

export type States = Record<string, State>;

/** What the names in a chart's states stand for. Guards only read the cursor; actions move it. */
export interface Implementations {
  readonly actors?: Record<string, TaskActor>;
  readonly guards?: Record<string, (cursor: Cursor, param: string) => boolean>;
  readonly actions?: Record<string, (cursor: Cursor, param: string) => void>;
}

/** Where one attempt of a block stands in the chart. */
export interface Site {
  readonly chart: Chart;
  /** The target of the state that holds the attempt. */
  readonly at: string;
  /** For an attempt that has left its outcome in the cursor: on to the `output` schema and `$settle`. */
  readonly done: readonly Transition[];
  /** For an attempt that has settled itself: retry, fall back, go on or leave. */
  readonly settled: readonly Transition[];
}

/** One kind of block. The options are built around it, the same for every kind. */
export interface BlockKind extends Kind, Implementations {
  /** The states of one attempt. If it has an `invoke` of its own, that applies the schemas and settles. */
  attempt(block: Block, site: Site): State;
  /** For a kind that `builds`: calls the block's function again, for a run that has been stored since. */
  rebuild?(frame: BlockFrame, ctx: StepContext): MaybePromise<Body>;
}

export const chartKindOf = (block: Block): BlockKind => block.kind as BlockKind;

const passContext = ({ context }: { context: ChartContext }): ChartContext => context;

export const LIFECYCLE_TAGS: readonly string[] = ['pausing', 'paused', 'cancelling'];

/** `$pausing` is also the way between the others, so that a running step asks only one guard. */
const MIRROR: States = {
  $running: { always: [{ guard: 'isNotRunning', target: '$pausing' }] },
  $pausing: {
    tags: ['pausing'],
    always: [
      { guard: 'isPaused', target: '$paused' },
      { guard: 'isCancelling', target: '$cancelling' },
      { guard: 'isRunning', target: '$running' },
    ],
  },
  $paused: { tags: ['paused'], always: [{ guard: 'isNotPaused', target: '$pausing' }] },
  $cancelling: { tags: ['cancelling'] },
};

const lifecycleOf = ({ run }: Cursor): LifecycleState => run.gate.lifecycle.state;

const common: Implementations = {
  guards: {
    isRunning: (cursor) => lifecycleOf(cursor) === 'running',
    isNotRunning: (cursor) => lifecycleOf(cursor) !== 'running',
    isPaused: (cursor) => lifecycleOf(cursor) === 'paused',
    isNotPaused: (cursor) => lifecycleOf(cursor) !== 'paused',
    isCancelling: (cursor) => lifecycleOf(cursor) === 'cancelling',
    isCompleted: ({ outcome }) => outcome.status === 'completed',
  },
};

/** One statechart that is being written. It collects the implementations that its states name. */
export class Chart {
  readonly used = new Set<Implementations>([common]);
  /**
   * Its working states show the state of the lifecycle, and decide nothing by it. A child chart leaves that
   * out, since a pause is the whole run's, and so does a root whose actor nobody is given.
   */
  readonly mirrorsLifecycle: boolean;

  constructor(mirrorsLifecycle: boolean) {
    this.mirrorsLifecycle = mirrorsLifecycle;
  }

  use(implementations: Implementations): void {
    this.used.add(implementations);
  }

  /**
   * A state that invokes one task and leaves when that is done. Leaving would stop the task, so a
   * pause is a substate.
   */
  working(at: string, src: string, onDone: readonly Transition[]): State {
    // The id is the state's place below the root, which makes it unique and readable.
    const id = at.split('.').slice(1).join('/');
    const invoke = { id, src, input: passContext, onDone };
    return this.mirrorsLifecycle ? { invoke, initial: '$running', states: MIRROR } : { invoke };
  }
}

/** The same transitions, each with `action` before its own. */
export function first(action: Named, transitions: readonly Transition[]): Transition[] {
  return transitions.map((each) => ({ ...each, actions: [action, ...(each.actions ?? [])] }));
}
