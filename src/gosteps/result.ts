import { isPlainObject, show, ValidationError, type Values } from '../../machines/port.js';

const STATES = [
  'StepStateComplete',
  'StepStateSkipped',
  'StepStatePending',
  'StepStateFailed',
  'StepStateError',
] as const;

export type StepState = (typeof STATES)[number];

/** What a step's function returns. It never changes: each method gives a new one. */
export interface StepResult {
  readonly stepState: StepState;
  readonly stepData?: Values;
  readonly stepMessage?: string;
  readonly stepError?: unknown;
  /** Adds keys that are written to the data after the attempt, whatever its state. */
  withData(data: object): StepResult;
  withMessage(message: string): StepResult;
  /** For the states Error and Failed. */
  withError(error: unknown): StepResult;
}

type Fields = Pick<StepResult, 'stepState' | 'stepData' | 'stepMessage' | 'stepError'>;

function refuse(method: string, value: unknown, wants: string): never {
  throw new ValidationError(`${method}() was called with ${show(value)}. Give it ${wants}.`);
}

export const checkData = (data: unknown): Values =>
  isPlainObject(data) ? data : refuse('withData', data, 'a plain object of the keys to write');

function resultOf(fields: Fields): StepResult {
  return {
    ...fields,
    withData: (data) =>
      resultOf({ ...fields, stepData: { ...fields.stepData, ...checkData(data) } }),
    withMessage: (stepMessage) =>
      typeof stepMessage === 'string'
        ? resultOf({ ...fields, stepMessage })
        : refuse('withMessage', stepMessage, 'text'),
    withError: (stepError) => resultOf({ ...fields, stepError }),
  };
}

/** Goes by shape, so that it also holds for a second copy of this package. */
export const isResult = (value: unknown): value is StepResult =>
  STATES.some((state) => state === (value as Partial<Fields> | null | undefined)?.stepState);

/** The run goes on. */
export const markStateComplete = (): StepResult => resultOf({ stepState: 'StepStateComplete' });

/** The run goes on, and the step is recorded as skipped. */
export const markStateSkipped = (): StepResult => resultOf({ stepState: 'StepStateSkipped' });

/** Tried again while attempts remain; then the run fails. */
export const markStatePending = (): StepResult => resultOf({ stepState: 'StepStatePending' });

/** The run fails, with no retry. */
export const markStateFailed = (): StepResult => resultOf({ stepState: 'StepStateFailed' });

/** Tried again if `stepOpts` names the error and attempts remain; otherwise the run fails. */
export const markStateError = (): StepResult => resultOf({ stepState: 'StepStateError' });
