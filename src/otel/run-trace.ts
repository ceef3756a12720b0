/**
 * The spans of one run.
 *
 *   run ─▶ block ─┬─▶ attempt ─▶ the blocks inside it, or the spans of a step's own code
 *                 └─▶ fallback ─▶ likewise
 *
 * An `undo` or `cleanup` is a block of its own, under whatever is being unwound. A span is opened when
 * it is first needed, so a run that was restored half way through gets the spans around its next step.
 */

import { context, type Context, type SpanOptions, type Tracer } from '@opentelemetry/api';
import {
  isThenable,
  messageOf,
  StepError,
  type BlockView,
  type Outcome,
  type Interceptor,
  type RunEvent,
  type LiveRun,
  type Observation,
} from '../../machines/port.js';
import { SpanNode, type Ending } from './span-node.js';

interface BlockSpans {
  readonly block: SpanNode;
  /** The latest attempt or fallback. */
  inner?: SpanNode;
}

const INTERRUPTED = { status: 'interrupted' };

export class RunTrace implements Interceptor {
  readonly #live: LiveRun;
  readonly #root: SpanNode;
  /** Weak, so that spans go when the run lets go of their block. An `undo` links to one that has ended. */
  readonly #spans = new WeakMap<BlockView, BlockSpans>();
  #caughtUp = false;

  constructor(live: LiveRun, tracer: Tracer, parent: Context, { attributes, links }: SpanOptions) {
    const { id, chain } = live.settings;
    this.#live = live;
    this.#root = new SpanNode(tracer, parent, chain, {
      links,
      attributes: {
        ...attributes,
        'stepchart.kind': 'run',
        'stepchart.chain': chain,
        'stepchart.run.id': id,
      },
    });
    this.#safely(() => undefined);
  }

  call(frame: BlockView | undefined, work: () => unknown): unknown {
    const node = this.#safely(() => this.#innermost(frame));
    if (!node) return work();
    return context.with(node.context, () => {
      const value = work();
      // A query builder starts its work only in `then`, which has to be called from in here.
      return isThenable(value) ? Promise.resolve(value) : value;
    });
  }

  settled(frame: BlockView, outcome: Outcome): void {
    this.#safely(() => {
      const ending = endingOf(outcome);
      const { block, inner } = this.#spansOf(frame);
      if (inner?.open) inner.end(ending);
      // A `when` or a `retry.before` has thrown, which has no span but the block's.
      else if (ending.began) block.recordError(ending.error);
    });
  }

  observe(observation: Observation): void {
    const { event, frame } = observation;
    if (event?.type === 'run.finished') {
      const { status, error } = event.result as Ending;
      return this.#root.end({ status, error, began: !(error instanceof StepError) });
    }
    this.#safely(() => {
      if (event) return frame ? this.#onBlockEvent(event, frame) : this.#onRunEvent(event);
      if (observation.ended) this.#close(observation.frame, observation.frame.attempts.outcome);
      else this.#spansOf(observation.frame);
    });
  }

  #onRunEvent({ type }: RunEvent): void {
    if (type.startsWith('run.')) this.#root.span.addEvent(`stepchart.${type}`);
    if (type !== 'run.paused') return;
    for (const frame of this.#live.record.open) {
      if (frame.attempts.phase === 'between') this.#spans.get(frame)?.inner?.end(INTERRUPTED);
    }
  }

  #onBlockEvent(event: RunEvent, frame: BlockView): void {
    const name = `stepchart.${event.type}`;
    switch (event.type) {
      case 'step.started':
        this.#spans.get(frame)?.inner?.end(INTERRUPTED);
        return void this.#innermost(frame);
      case 'step.retrying':
        return void this.#spansOf(frame).block.span.addEvent(name, {
          'stepchart.attempt': event.attempt,
          'stepchart.delay_ms': event.delay,
          'stepchart.message': 'error' in event ? messageOf(event.error) : event.message,
        });
      case 'step.waiting':
        return void this.#innermost(frame).span.addEvent(name);
      case 'branch.chosen':
        return void this.#spansOf(frame).block.span.setAttributes({ 'stepchart.arm': event.arm });
      case 'step.failed':
        return this.#close(frame, { status: 'failed', error: event.error });
      case 'step.completed':
      case 'step.skipped':
      case 'step.blocked':
      case 'step.cancelled':
        return this.#close(frame, { status: event.type.slice('step.'.length) });
      default:
    }
  }

  #close(frame: BlockView, ending: Ending): void {
    const { block } = this.#spansOf(frame);
    block.span.setAttribute('stepchart.attempts', frame.attempts.number);
    block.end(ending);
  }

  /** The span that work in this block belongs under just now. */
  #innermost(frame: BlockView | undefined): SpanNode {
    if (!frame) return this.#root;
    const spans = this.#spansOf(frame);
    const {
      path,
      attempts: { phase, number: attempt },
    } = frame;
    if (phase !== 'attempting' && phase !== 'fallback') return spans.block;
    if (spans.inner?.open) return spans.inner;
    const kind = phase === 'fallback' ? phase : 'attempt';
    return (spans.inner = spans.block.child(`${nameOf(frame)} ${kind}`, {
      attributes: {
        'stepchart.kind': kind,
        'stepchart.path': path,
        ...(kind === 'attempt' && { 'stepchart.attempt': attempt }),
      },
    }));
  }

  #spansOf(frame: BlockView): BlockSpans {
    const known = this.#spans.get(frame);
    if (known?.block.open) return known;
    const { hook, path } = frame;
    const { kind, policy, chain } = (hook?.target ?? frame).block;
    // What is being undone may stand in blocks that ended long ago.
    let { owner } = frame.body;
    while (owner && !this.#live.record.open.has(owner)) owner = owner.body.owner;
    const target = hook && this.#spans.get(hook.target)?.block.span.spanContext();
    const block = this.#innermost(owner).child(nameOf(frame), {
      links: target && [{ context: target }],
      attributes: {
        'stepchart.kind': hook?.kind ?? kind.name,
        'stepchart.chain': chain,
        'stepchart.run.id': this.#live.settings.id,
        'stepchart.path': path,
        ...(policy.tags && { 'stepchart.tags': [...policy.tags] }),
      },
    });
    const spans = { block };
    this.#spans.set(frame, spans);
    return spans;
  }

  /** A replay is not work, and a faulty tracer must not fail a step. */
  #safely<Value>(act: () => Value): Value | undefined {
    const { journal, record } = this.#live;
    if (journal.isReplaying || !this.#root.open) return undefined;
    try {
      if (!this.#caughtUp) {
        this.#caughtUp = true;
        for (const frame of record.open) this.#innermost(frame);
      }
      return act();
    } catch (error) {
      record.listenerThrew(error);
      return undefined;
    }
  }
}

/** Never the path, whose indexes would make the number of names endless. */
const nameOf = ({ hook, block }: BlockView): string =>
  hook ? `${hook.target.block.name} ${hook.kind}` : block.name;

const endingOf = (outcome: Outcome): Ending =>
  outcome.status === 'failed' ? { ...outcome, began: !outcome.origin } : outcome;
