/**
 * Copies XState's inspection events with the values of runs in them. Four kinds of actor are a run's:
 *
 *   the actor of `fromChain` ─▶ the root chart ─▶ a task ─▶ a child chart ─▶ a task …
 *
 * Inspectors serialise late, when a run has moved on, so each preview is made at once.
 */

import type { AnyActorRef, AnyEventObject, InspectionEvent, Snapshot } from 'xstate';
import {
  ChartView,
  endsTask,
  isRootChart,
  snapshotIfAny,
  type RunSnapshot,
} from '../../machines/port.js';
import { is } from '../core/index.js';
import type { Masks } from '../inspector/protocol/masks.js';
import { preview } from '../inspector/protocol/preview.js';
import { isChainLogic } from './from-chain.js';
import {
  previewBlock,
  previewChart,
  previewEach,
  previewOutcome,
  previewRun,
  type Fields,
} from './value-previews.js';

type AnySnapshot = Snapshot<unknown> & { readonly context?: unknown };

/** What is shown of a task. It is noted when the task starts, and again when it ends. */
interface ShownTask {
  readonly context: Fields;
  readonly ending?: Fields;
}

const INIT = 'xstate.init';

const logicOf = (actor: AnyActorRef): object => (actor as unknown as { logic: object }).logic;

/** Whether its own snapshots and events hold values as they are, and so have to be masked. */
const holdsValues = (actor: AnyActorRef): boolean =>
  isRootChart(logicOf(actor)) || isChainLogic(logicOf(actor));

export class ShownValues {
  readonly #masks: Masks;
  /** A chart that is done no longer leads to its run. */
  readonly #charts = new WeakMap<AnyActorRef, ChartView>();
  readonly #tasks = new WeakMap<AnyActorRef, ShownTask>();
  /** XState reports an event when it is sent, and again with each snapshot that follows from it. */
  readonly #events = new WeakMap<AnyEventObject, AnyEventObject>();

  constructor(masks: Masks) {
    this.#masks = masks;
  }

  /** The same object, where it is about no run. */
  inspection<Inspection extends InspectionEvent>(inspection: Inspection): Inspection {
    const given: InspectionEvent = inspection;
    const actor = given.actorRef as AnyActorRef;
    if (given.type === '@xstate.actor') return withChanges(inspection, this.#announced(actor));
    if (!('event' in given)) return inspection;
    if (given.type === '@xstate.event')
      this.#sent(given.event, actor, given.sourceRef as AnyActorRef);
    const event = this.#event(given.event, actor);
    if (!('snapshot' in given)) return withChanges(inspection, { event });
    const snapshot =
      given.type === '@xstate.snapshot'
        ? this.snapshot(actor, given.snapshot, given.event)
        : this.#masked(actor, given.snapshot);
    return withChanges(inspection, { event, snapshot });
  }

  /** The snapshot in which `actor` is now. */
  snapshot<Shown extends AnySnapshot>(
    actor: AnyActorRef,
    snapshot: Shown,
    cause?: AnyEventObject,
  ): Shown {
    const task = this.#tasks.get(actor);
    if (task) {
      // A pool has a snapshot for each member that ends, and need not repeat its input in each.
      const isNews = task.ending !== undefined || cause?.type === INIT;
      const ending = task.ending && { output: undefined, ...task.ending };
      return isNews ? { ...snapshot, context: task.context, ...ending } : snapshot;
    }
    const masked = this.#masked(actor, snapshot);
    const chart = this.#chart(actor);
    if (!chart) return masked;
    const context = { ...(snapshot.context as object), ...previewChart(chart, this.#masks) };
    const isEndedChild = snapshot.status === 'done' && !isRootChart(logicOf(actor));
    return { ...masked, context, ...(isEndedChild && previewOutcome(chart.outcome, this.#masks)) };
  }

  /** The chart of a run that is `actor`, or is nearest above it. */
  chartAbove(actor: AnyActorRef | undefined): ChartView | undefined {
    return actor && (this.#chart(actor) ?? this.chartAbove(actor._parent));
  }

  #chart(actor: AnyActorRef): ChartView | undefined {
    const chart = this.#charts.get(actor) ?? ChartView.of(actor);
    if (chart) this.#charts.set(actor, chart);
    return chart;
  }

  /**
   * An inspector reads the snapshot of a new actor for itself, by which time that may hold a result. So it
   * is given a stand-in.
   */
  #announced(actor: AnyActorRef): { actorRef?: AnyActorRef } {
    if (!holdsValues(actor)) return {};
    const value = (): unknown => this.#masked(actor, snapshotIfAny(actor));
    return { actorRef: Object.create(actor, { getSnapshot: { value } }) as AnyActorRef };
  }

  /** Replaces the values that a snapshot holds by itself, and adds none. */
  #masked<Shown extends AnySnapshot | undefined>(actor: AnyActorRef, snapshot: Shown): Shown {
    if (!snapshot) return snapshot;
    const masks = this.#masks;
    const { output, error, context } = snapshot;
    if (isChainLogic(logicOf(actor))) {
      const run = previewRun(context as RunSnapshot, masks);
      const { status } = snapshot;
      return { status, context: run, ...previewEach({ output, error }, masks) } as Shown;
    }
    if (!isRootChart(logicOf(actor))) return snapshot;
    const result = is.isObject(output) ? previewEach(output, masks) : undefined;
    return { ...snapshot, output: result, ...previewEach({ error }, masks) };
  }

  /** Reads from the run what belongs to an event, which is possible only while that is being sent. */
  #sent(event: AnyEventObject, target: AnyActorRef, source: AnyActorRef | undefined): void {
    if (event.type === INIT) return this.#started(event, target);
    if (endsTask(event)) return this.#noteTask(target, true);
    const fields = source && this.#reported(event, source);
    if (fields) this.#events.set(event, { ...event, ...fields });
  }

  #started(event: AnyEventObject, actor: AnyActorRef): void {
    this.#noteTask(actor, false);
    const chart = this.#chart(actor);
    const input = chart ? preview(chart.input, this.#masks) : this.#tasks.get(actor)?.context.input;
    if (input !== undefined) this.#events.set(event, { ...event, input });
  }

  /** A task that works for no block, such as the one that saves a result, has no values. */
  #noteTask(task: AnyActorRef, hasEnded: boolean): void {
    const chart = task._parent && this.#chart(task._parent);
    const block = chart?.isTask(task) ? chart.block : undefined;
    if (!chart || !block) return;
    const context = previewBlock(block, this.#masks);
    if (!hasEnded) return void this.#tasks.set(task, { context });
    this.#tasks.set(task, {
      context: { ...context, attempt: block.attempts.number },
      ending: previewOutcome(chart.outcomeOf(task), this.#masks),
    });
  }

  /** The fields of an event with which XState tells a parent of its child's end, or of its snapshot. */
  #reported(event: AnyEventObject, child: AnyActorRef): object | undefined {
    if (!event.type.startsWith('xstate.')) return undefined;
    if (holdsValues(child)) {
      const snapshot = this.#masked(child, child.getSnapshot() as AnySnapshot);
      if ('snapshot' in event) return { snapshot };
      if ('output' in event) return { output: snapshot.output };
      return 'error' in event ? { error: snapshot.error } : undefined;
    }
    if (!('output' in event)) return undefined;
    const chart = this.#chart(child);
    const ending = chart
      ? previewOutcome(chart.outcome, this.#masks)
      : this.#tasks.get(child)?.ending;
    return ending && { output: undefined, ...ending };
  }

  #event(event: AnyEventObject, target: AnyActorRef): AnyEventObject {
    const known = this.#events.get(event);
    if (known) return known;
    if (!holdsValues(target)) return event;
    const { type, ...fields } = event;
    if (type === INIT) return { type, ...previewEach(fields, this.#masks) };
    return { type, ...(preview(fields, this.#masks) as Fields) };
  }
}

function withChanges<Whole extends object>(whole: Whole, changes: object): Whole {
  const isSame = Object.entries(changes).every(([key, value]) => Reflect.get(whole, key) === value);
  return isSame ? whole : { ...whole, ...changes };
}
