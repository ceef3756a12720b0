/** Encodes what a run does as the protocol's changes. Every value becomes a preview here. */

import {
  isLeaf,
  repeats,
  type BlockView,
  type Body,
  type BodyView,
  type RunEvent,
  type RunResult,
  type StepStatus,
  type WaitBlock,
} from '../../../machines/port.js';
import { outlineOf } from '../../outline/outline.js';
import type { Masks } from '../protocol/masks.js';
import type { BlockEntry, Change, RunEntry, Shown, Wait } from '../protocol/messages.js';
import { clip, preview } from '../protocol/preview.js';
import { hintsFor } from './answer-hints.js';

const outlines = new WeakMap<Body, string>();

/** The copy matters: a slice of a long string keeps all of it in memory. */
export const shortText = (text: unknown): string | undefined =>
  typeof text === 'string' ? (JSON.parse(JSON.stringify(clip(text))) as string) : undefined;

const DEBUGGER_LINES: Partial<Record<RunEvent['type'], string>> = {
  'debug.hit': 'Stopped at a breakpoint',
  'debug.stepped': 'Stepped',
  'debug.skipped': 'Skipped',
  'debug.edited': 'Edited',
};

const sharesRootData = ({ owner, chain }: BodyView): boolean =>
  !owner || (owner.body.chain === chain && sharesRootData(owner.body));

export class ChangeEncoder {
  readonly #masks: Masks;
  /** What has been reported of each open container since its attempt began. */
  readonly #reported = new WeakMap<BlockView, unknown>();

  constructor(masks: Masks) {
    this.#masks = masks;
  }

  show(value: unknown): Shown {
    return JSON.stringify(preview(value, this.#masks));
  }

  wait({ block }: BlockView, id: string, prompt: unknown): Wait {
    return { id, prompt: this.show(prompt), ...hintsFor((block as WaitBlock).schema) };
  }

  ending(result: RunResult): RunEntry {
    const { status, errors } = result;
    const { output, error, reason } = result as Partial<Record<string, unknown>>;
    const why = error ?? reason;
    return {
      type: 'run',
      status,
      output: status === 'completed' ? this.show(output) : undefined,
      error: why === undefined ? undefined : this.show(why),
      path: status === 'failed' ? shortText((error as { path?: unknown }).path) : undefined,
      errors: errors.length > 0 ? this.show(errors.map(({ message }) => message)) : undefined,
    };
  }

  /** What a container has found out since it was last asked: the chain it built, or its size. */
  newFacts(frame: BlockView | undefined): Change | undefined {
    if (!frame || isLeaf(frame.block.kind)) return undefined;
    const { path, block, work } = frame;
    const built = work.decision('chain');
    const found = built?.status === 'completed' ? (built.output as Body) : undefined;
    const fact = found ?? (repeats(block.kind) ? work.progress?.total : undefined);
    if (fact === undefined || fact === Infinity || fact === this.#reported.get(frame))
      return undefined;
    this.#reported.set(frame, fact);
    if (typeof fact === 'number') return { type: 'facts', path, total: fact };
    if (!outlines.has(fact)) outlines.set(fact, JSON.stringify(outlineOf(fact)));
    return { type: 'facts', path, built: outlines.get(fact) };
  }

  hook({ path, hook, attempts: { outcome } }: BlockView, ended: boolean): Change {
    const change = { type: 'hook', path, hook: hook?.kind ?? 'undo' } as const;
    if (!ended) return { ...change, status: 'running' };
    if (outcome.status !== 'failed') return { ...change, status: 'completed' };
    return { ...change, status: 'failed', error: this.show(outcome.error) };
  }

  event(event: RunEvent, frame: BlockView): Change | undefined {
    const {
      path,
      attempts: { number: attempt },
    } = frame;
    const block = (status: StepStatus, details?: Partial<BlockEntry>): BlockEntry => ({
      type: 'block',
      path,
      status,
      attempt,
      ...details,
    });
    switch (event.type) {
      case 'step.started': {
        this.#reported.delete(frame);
        const kept = frame.work.isKept;
        return block('running', { input: this.show(event.input), ...(kept && { kept }) });
      }
      case 'step.retrying': {
        const error = 'error' in event ? this.show(event.error) : undefined;
        return block('retrying', { error, until: event.until, message: shortText(event.message) });
      }
      case 'step.waiting': {
        const { id, prompt, until } = event;
        return block(
          'waiting',
          id === undefined ? { until } : { wait: this.wait(frame, id, prompt) },
        );
      }
      case 'step.completed':
        return block('completed', { output: this.show(event.output), ...this.#end(frame) });
      case 'step.skipped':
        return block('skipped', { message: shortText(event.message), ...this.#end(frame) });
      case 'step.failed':
        return block('failed', { error: this.show(event.error), ...this.#end(frame) });
      case 'step.blocked':
        return block('blocked', { error: this.show(event.error) });
      case 'step.cancelled':
        return block('cancelled');
      case 'step.undone':
        return block('undone');
      case 'step.progress': {
        const { message, progress } = frame.report.record ?? {};
        return { type: 'facts', path, message: shortText(message), progress };
      }
      case 'branch.chosen':
        return { type: 'facts', path, arm: event.arm };
      case 'step.log': {
        const fields = event.fields && this.show(event.fields);
        const message = shortText(event.message) ?? this.show(event.message);
        return { type: 'line', path, level: event.level, message, fields };
      }
      case 'step.output':
        return { type: 'line', path, level: 'emit', message: '', fields: this.show(event.value) };
      default: {
        const message = DEBUGGER_LINES[event.type];
        return message === undefined ? message : { type: 'line', path, level: 'debugger', message };
      }
    }
  }

  #end({ body, position, attempts: { goesOn, phase } }: BlockView): Partial<BlockEntry> {
    const { values } = body.chain.data;
    const inSequence = body.owner?.block.kind.holds !== 'visits';
    const hasOwnData = !sharesRootData(body) && Object.keys(values).length > 0;
    return {
      ...(goesOn && inSequence && position < body.definition.blocks.length - 1 && { more: true }),
      ...(phase === 'fallback' && { fellBack: true }),
      ...(hasOwnData && { data: this.show(values) }),
    };
  }
}
