/** One attempt of a step of `fromSteps`: from the state that its function gives to the chain's outcome. */

import {
  andThen,
  fail,
  messageOf,
  pending,
  quote,
  show,
  skip,
  ValidationError,
  withMessage,
} from '../../machines/port.js';
import { isResult } from './result.js';
import { toGoStepsContext, type DataContext } from './step-context.js';
import type { CheckedStep } from './step.js';

export function attempt({ function: call, stepArgs }: CheckedStep, ctx: DataContext): unknown {
  if (!call) return skip();
  if (stepArgs) ctx.set(stepArgs);
  return andThen(call(toGoStepsContext(ctx)), (result) => conclude(result, ctx));
}

function conclude(result: unknown, ctx: DataContext): unknown {
  if (!isResult(result)) {
    throw new ValidationError(
      `The function of step ${quote(ctx.path)} returned ${show(result)}. Return markStateComplete(), or the result of another markState function.`,
    );
  }
  const { stepState, stepData, stepMessage: message, stepError: error } = result;
  if (stepData) ctx.set(stepData);
  if (stepState === 'StepStateComplete') return withMessage(ctx.data, message);
  if (stepState === 'StepStateSkipped') return skip(message);
  if (stepState === 'StepStatePending') return pending(message);
  if (message !== undefined) ctx.report({ message });
  if (stepState === 'StepStateError') {
    throw error ?? new Error(message ?? 'It returned markStateError().');
  }
  if (error === undefined) return fail(message ?? 'It returned markStateFailed().');
  return fail(message ?? messageOf(error), { cause: error });
}
