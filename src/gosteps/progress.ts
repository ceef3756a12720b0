/** What `getProgress` shows. It is made from the outcomes in the run record, and is no part of the data. */

import type { StepContext } from '../../machines/model/context.js';
import type { Outcome } from '../../machines/model/outcome.js';
import type { BlockFrame } from '../../machines/record/block-frame.js';
import type { StepResult, StepState } from './result.js';

/** How the latest attempt of a step ended. */
export interface StepProgress {
  readonly stepName: string;
  readonly stepResult: Pick<StepResult, 'stepState' | 'stepMessage' | 'stepError'>;
  readonly attempts: number;
}

/** Nothing runs after a Failed or a cancel, so nobody could ask about those. */
const STATES: Partial<Record<Outcome['status'], StepState>> = {
  completed: 'StepStateComplete',
  skipped: 'StepStateSkipped',
  pending: 'StepStatePending',
  failed: 'StepStateError',
};

/** By the chain's input, the one object that every `ctx` of one pass through the chain has in common. */
const passes = new WeakMap<object, Map<string, StepProgress>>();

/** Notes the attempt that has just settled, under the block's name and the one that was `written`. */
export function noteProgress(frame: BlockFrame, written: string | undefined): void {
  const { outcome, block, attempt: attempts } = frame;
  const stepState = STATES[outcome.status];
  if (!stepState) return;
  const { chain } = frame.body;
  let steps = passes.get(chain.input as object);
  if (!steps) {
    // Under `startAt` the input is the caller's own object, which other runs may be given too.
    const input = (chain.input = { ...(chain.input as object) });
    passes.set(input, (steps = new Map<string, StepProgress>()));
  }
  // A failure has no message of its own, so the step reports it.
  const message = 'message' in outcome ? outcome.message : frame.entry?.message;
  const stepResult = {
    stepState,
    ...(message !== undefined && { stepMessage: message }),
    ...(outcome.status === 'failed' && { stepError: outcome.error }),
  };
  const progress = { stepName: block.name, stepResult, attempts };
  steps.set(block.name, progress).set(written || block.name, progress);
}

export const progressOf = (ctx: StepContext, name: string): StepProgress | undefined =>
  passes.get(ctx.chainInput as object)?.get(name);
