/** The objects that `fromLinkedSteps` takes, and how they are checked. */

import {
  capital,
  DefinitionError,
  messageOf,
  type Duration,
  type MaybePromise,
  type RetryPolicy,
} from '../../machines/port.js';
import { is } from '../core/index.js';
import { array, errorList, retryPolicy } from './options.js';

export type Args = readonly unknown[];

const STRATEGIES = {
  PreviousStepReturns: (previous: Args): Args => previous,
  CurrentStepArgs: (_: Args, own: Args): Args => own,
  PreviousReturnsWithCurrentStepArgs: (previous: Args, own: Args): Args => [...previous, ...own],
  CurrentStepArgsWithPreviousReturns: (previous: Args, own: Args): Args => [...own, ...previous],
};

export interface LinkedStep {
  /** A repeated or missing name is made unique. */
  name?: string;
  /** Returns an array, or throws. Its parameters may be declared with any types. */
  function(this: void, ...args: unknown[]): MaybePromise<Args>;
  stepArgs?: Args;
  /** Default `'CurrentStepArgsWithPreviousReturns'`. */
  useArguments?: keyof typeof STRATEGIES;
  nextStep?: LinkedStep;
  /** In place of `nextStep`: the steps that `nextStepResolver` chooses from. */
  possibleNextSteps?: readonly LinkedStep[];
  /** Is given what `function` returned, and names one of `possibleNextSteps`. */
  nextStepResolver?(this: void, ...returns: unknown[]): MaybePromise<string>;
  /** Only an error whose message contains the message of one of these is retried. */
  errorsToRetry?: readonly (Error | string)[];
  /** The messages must be equal. */
  strictErrorCheck?: boolean;
  skipRetry?: boolean;
  /** All calls, the first included. Default 100. */
  maxAttempts?: number;
  retrySleep?: Duration;
}

export interface CheckedLink {
  readonly name: string | undefined;
  /** Calls the step's function, given the returns of the step before it. */
  readonly call: (previous: Args) => unknown;
  readonly retry: RetryPolicy | undefined;
  readonly resolver: ((...returns: Args) => unknown) | undefined;
  /** The steps that may follow it, which are still to be checked. */
  readonly links: readonly unknown[];
}

const A_STEP = 'a step such as { name, function }';
const MAX_ATTEMPTS = 100;

const callback = is.rule<(...args: Args) => unknown>('a function', is.isFunction);

const LINKED_STEP = {
  name: is.text,
  function: callback,
  stepArgs: array,
  useArguments: is.oneOf(...(Object.keys(STRATEGIES) as (keyof typeof STRATEGIES)[])),
  nextStep: is.rule<object>(A_STEP, is.isObject),
  possibleNextSteps: is.rule<Args>(
    'an array of one or more steps',
    (steps) => Array.isArray(steps) && steps.length > 0,
  ),
  nextStepResolver: callback,
  errorsToRetry: errorList,
  strictErrorCheck: is.flag,
  skipRetry: is.flag,
  maxAttempts: is.count(1),
  retrySleep: is.duration,
};

type Checked = is.Checked<typeof LINKED_STEP>;

export function checkLink(given: unknown, subject: string): CheckedLink {
  if (!is.isObject(given)) throw is.badValue(subject, 'its definition', given, A_STEP);
  const step = is.checkOptions(LINKED_STEP, given, subject);
  const call = is.checkValue(callback, step.function, subject, '"function"');
  const combine = STRATEGIES[step.useArguments ?? 'CurrentStepArgsWithPreviousReturns'];
  const own = [...(step.stepArgs ?? [])];
  return {
    name: step.name,
    call: (previous) => call(...combine(previous, own)),
    retry: retryOf(step),
    resolver: step.nextStepResolver,
    links: linksOf(step, subject),
  };
}

function retryOf(step: Checked): RetryPolicy | undefined {
  const { errorsToRetry = [], strictErrorCheck, maxAttempts = MAX_ATTEMPTS } = step;
  if (step.skipRetry || errorsToRetry.length === 0) return undefined;
  const listed = errorsToRetry.map(messageOf);
  return retryPolicy(maxAttempts, step.retrySleep, (error) => {
    const message = messageOf(error);
    return listed.some((each) => (strictErrorCheck ? message === each : message.includes(each)));
  });
}

function linksOf(
  { nextStep, possibleNextSteps, nextStepResolver }: Checked,
  subject: string,
): Args {
  const refuse = (what: string): never => {
    throw new DefinitionError(`${capital(subject)} has ${what}`);
  };
  if (!possibleNextSteps) {
    if (!nextStepResolver) return nextStep ? [nextStep] : [];
    return refuse(
      'a "nextStepResolver" but no "possibleNextSteps". List the steps to choose from.',
    );
  }
  if (!nextStepResolver) {
    refuse('"possibleNextSteps" but no "nextStepResolver". Add a function that names one of them.');
  }
  if (nextStep) {
    refuse(
      'both "nextStep" and "possibleNextSteps", so its "nextStep" could never run. Link it from the possible steps instead.',
    );
  }
  return possibleNextSteps;
}
