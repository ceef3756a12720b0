/** What `getProgress` shows. It is made from the outcomes in the run record, and is no part of the data. */

import {
  findBlock,
  type Block,
  type BlockFrame,
  type Outcome,
  type StepContext,
  type StepRecord,
} from '../../machines/port.js';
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

type Ended = Pick<StepRecord, 'name' | 'attempts' | 'message' | 'error'> & { status: string };

function remember(
  { body: { chain } }: BlockFrame,
  ended: Ended,
  written: string | undefined,
): void {
  const { name, status, attempts, message, error } = ended;
  const stepState = STATES[status as Outcome['status']];
  if (!stepState) return;
  let steps = passes.get(chain.input as object);
  if (!steps) {
    // Under `startAt` the input is the caller's own object, which other runs may be given too.
    const input = { ...(chain.input as object) };
    chain.replaceInput(input);
    passes.set(input, (steps = new Map<string, StepProgress>()));
  }
  const stepResult = {
    stepState,
    ...(message !== undefined && { stepMessage: message }),
    ...(status === 'failed' && { stepError: error }),
  };
  const progress = { stepName: name, stepResult, attempts };
  steps.set(name, progress).set(written || name, progress);
}

/** Notes the attempt that has just settled, under the block's name and the one that was `written`. */
export function noteProgress(frame: BlockFrame, written: string | undefined): void {
  const { outcome, number: attempts } = frame.attempts;
  const { block, report } = frame;
  // A failure has no message of its own, so the step reports it.
  remember(
    frame,
    { name: block.name, attempts, message: report.record?.message, ...outcome },
    written,
  );
}

/** A restore passes over a branch that had ended, so the steps inside it are taken from their records. */
export function recallProgress(
  frame: BlockFrame,
  written: (block: Block) => string | undefined,
): void {
  if (!frame.attempts.isRestored) return;
  for (const { kind, record } of frame.run.recorder.stepsAt(frame.log.place)) {
    const below = frame.block.segment + record.path.slice(frame.path.length);
    const block = kind?.isCall && findBlock(frame.body.definition, below);
    if (block) remember(frame, record, written(block));
  }
}

export const progressOf = (ctx: StepContext, name: string): StepProgress | undefined =>
  passes.get(ctx.chainInput as object)?.get(name);
