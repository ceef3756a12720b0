/**
 * What the actors of a run stand for, read from outside. XState's snapshots hold none of a run's values, so
 * a tool that shows them asks here. Nothing in a run calls this file.
 */

import type { AnyActorRef, AnyStateMachine, Snapshot } from 'xstate';
import type { Outcome } from './model/outcome.js';
import { CURSOR, type ChartContext, type Cursor } from './runtime/cursor.js';
import type { Values } from './runtime/data.js';
import type { BlockView } from './runtime/views.js';
import { DONE } from './tasks/task.js';

/** The roles of the tasks whose output is the engine's own, such as a source of items. */
const GIVE_NO_VALUE = ['openItems', 'buildChain', 'findUndo'];

interface Parts {
  readonly context?: Partial<ChartContext>;
  readonly children?: Record<string, AnyActorRef | undefined>;
}

/** An actor has none while it is being made, and XState's development build then throws. */
export function snapshotIfAny(actor: AnyActorRef): Snapshot<unknown> | undefined {
  try {
    return actor.getSnapshot() as Snapshot<unknown> | undefined;
  } catch {
    return undefined;
  }
}

const partsOf = (actor: AnyActorRef): Parts => (snapshotIfAny(actor) as Parts | undefined) ?? {};

const sourceOf = (actor: AnyActorRef | undefined): unknown => (actor as { src?: unknown })?.src;

/** Whether this is the root chart of a chain. It can be asked before its actor has a snapshot. */
export function isRootChart(logic: unknown): boolean {
  const states = (logic as Partial<AnyStateMachine> | undefined)?.states;
  return states?.$completed !== undefined && states.$cancelled !== undefined;
}

/** The id of the run to which this chart belongs, whether it is the root or a child, and even if it is done. */
export function runIdOfChart(actor: AnyActorRef): string | undefined {
  const { context } = partsOf(actor);
  return typeof context === 'object' && context && CURSOR in context ? context.runId : undefined;
}

/** Where one chart stands. It follows the chart, so what is read of it holds only for the moment. */
export class ChartView {
  readonly #actor: AnyActorRef;
  readonly #cursor: Cursor;

  private constructor(actor: AnyActorRef, cursor: Cursor) {
    this.#actor = actor;
    this.#cursor = cursor;
  }

  /** There is none for another actor, or for a chart that is done. One that was made earlier lasts. */
  static of(actor: AnyActorRef): ChartView | undefined {
    const cursor = partsOf(actor).context?.[CURSOR];
    return cursor && new ChartView(actor, cursor);
  }

  /** The block or hook that it is in. There is none before the first block of a body and after the last. */
  get block(): BlockView | undefined {
    return this.#cursor.inBlock ? this.#cursor.frame : undefined;
  }

  /** That of its block, or else the value that its body holds. */
  get input(): unknown {
    const { block } = this;
    return block ? block.given : this.#cursor.body.next.value;
  }

  /** The shared data of the innermost chain. */
  get data(): Values {
    return this.#cursor.body.chain.data.values;
  }

  /** The `waitFor` at which it stands. */
  get wait(): { readonly path: string; readonly prompt: unknown } | undefined {
    const tasks = Object.values(partsOf(this.#actor).children ?? {});
    if (!tasks.some((task) => sourceOf(task) === 'answer')) return undefined;
    return { path: this.#cursor.frame.path, prompt: this.#cursor.value };
  }

  /** How its body ended, once the chart is done. */
  get outcome(): Outcome {
    return this.#cursor.outcome;
  }

  /** Whether a child of the chart's actor is a task. The lifecycle, for one, is not. */
  isTask(child: AnyActorRef): boolean {
    return typeof sourceOf(child) === 'string';
  }

  /** How a task ended. Ask when the task takes the event that ends it, before the chart goes on. */
  outcomeOf(task: AnyActorRef): Outcome {
    const { outcome, frame } = this.#cursor;
    const { attempts } = frame;
    const role = sourceOf(task) as string;
    // A restored block is passed over, and an attempt has been settled, which makes a timeout its error.
    if (attempts.isRestored || (role === 'attempt' && outcome.status === 'cancelled')) {
      return attempts.outcome;
    }
    if (outcome.status === 'completed' && GIVE_NO_VALUE.includes(role)) {
      return { status: 'completed', output: undefined };
    }
    return attempts.unlessTimedOut(outcome);
  }

  /** Tells the run's logger. */
  listenerThrew(error: unknown): void {
    this.#cursor.run.record.listenerThrew(error);
  }
}

/** Whether this is the event with which a task ends. */
export const endsTask = (event: { readonly type: string }): boolean => event.type === DONE.type;
