export { fromLinkedSteps } from './from-linked-steps.js';
export { fromSteps } from './from-steps.js';
export type { LinkedStep } from './linked-step.js';
export type { StepProgress } from './progress.js';
export {
  markStateComplete,
  markStateError,
  markStateFailed,
  markStatePending,
  markStateSkipped,
  type StepResult,
  type StepState,
} from './result.js';
export type { Branch, Branches, Step, StepOpts } from './step.js';
export type { GoStepsContext } from './step-context.js';
export type { GoStepsOptions } from './writer.js';
