/** The objects that `fromSteps` takes, and how they are checked. */

import {
  capital,
  DefinitionError,
  isRegExp,
  messageOf,
  quote,
  type Duration,
  type MaybePromise,
  type RetryPolicy,
  type Values,
} from '../../machines/port.js';
import { is, plainObject } from '../core/index.js';
import { array, errorList, retryPolicy } from './options.js';
import type { StepResult } from './result.js';
import type { GoStepsContext } from './step-context.js';

export interface Step<Data = Record<string, unknown>> {
  /** A repeated or missing name is made unique. */
  name?: string;
  /** A step without one only routes. What it throws counts as the state Error. */
  function?: (ctx: GoStepsContext<Data>) => MaybePromise<StepResult>;
  /** Written to the data before every attempt. */
  stepArgs?: NoInfer<Partial<Data>>;
  stepOpts?: StepOpts;
  /** Taken after the function has given Complete or Skipped. */
  branches?: Branches<Data>;
}

export interface StepOpts {
  /** An error is retried if it is one of these, or has the same message. */
  errorsToRetry?: readonly (Error | string)[];
  /** Tried on the error's message. */
  errorPatternsToRetry?: readonly RegExp[];
  retryAllErrors?: boolean;
  /** All calls, the first included. Default 1. */
  maxRunAttempts?: number;
  retrySleep?: Duration;
}

export interface Branches<Data = Record<string, unknown>> {
  /** A name that no branch has takes none. Either way the steps after this one follow. */
  resolver: (ctx: GoStepsContext<Data>) => MaybePromise<string | undefined>;
  branches: readonly Branch<Data>[];
}

export interface Branch<Data = Record<string, unknown>> {
  branchName: string;
  steps: readonly Step<Data>[];
}

export interface CheckedBranches {
  readonly resolver: Branches['resolver'];
  /** The steps of each branch, which are still to be checked. */
  readonly arms: ReadonlyMap<string, readonly unknown[]>;
}

export interface CheckedStep {
  readonly name: string | undefined;
  readonly function: Step['function'];
  readonly stepArgs: Values | undefined;
  readonly retry: RetryPolicy | undefined;
  readonly branches: CheckedBranches | undefined;
}

const STEP = {
  name: is.text,
  function: is.rule<Step['function']>('a function', is.isFunction),
  stepArgs: plainObject,
  stepOpts: is.anything,
  branches: is.rule<object>('{ resolver, branches }', is.isObject),
};

const STEP_OPTS = {
  errorsToRetry: errorList,
  errorPatternsToRetry: is.rule<readonly RegExp[]>(
    'an array of RegExps',
    (all) => Array.isArray(all) && Array.from(all).every((each) => isRegExp(each)),
  ),
  retryAllErrors: is.flag,
  maxRunAttempts: is.count(1),
  retrySleep: is.duration,
};

const BRANCHES = {
  resolver: is.rule<Branches['resolver']>('a function', is.isFunction),
  branches: array,
};

const BRANCH = { branchName: is.name, steps: array };

export function checkStep(given: unknown, subject: string): CheckedStep {
  if (!is.isObject(given)) {
    throw is.badValue(subject, 'its definition', given, 'an object such as { name, function }');
  }
  const step = is.checkOptions(STEP, given, subject);
  return {
    name: step.name,
    function: step.function,
    stepArgs: step.stepArgs && { ...step.stepArgs },
    retry: checkRetry(step.stepOpts, subject),
    branches: step.branches && checkBranches(step.branches, subject),
  };
}

/** There is always a policy: without one, a pending step would be polled for ever. */
function checkRetry(given: unknown, subject: string): RetryPolicy | undefined {
  const options = is.checkOptions(STEP_OPTS, given, subject, 'stepOpts');
  const { retryAllErrors = false, maxRunAttempts = 1, retrySleep } = options;
  const messages = new Set(options.errorsToRetry?.map(messageOf));
  const patterns = [...(options.errorPatternsToRetry ?? [])];
  return retryPolicy(maxRunAttempts, retrySleep, (error) => {
    const message = messageOf(error);
    return (
      retryAllErrors || messages.has(message) || patterns.some((each) => message.search(each) >= 0)
    );
  });
}

function checkBranches(given: object, subject: string): CheckedBranches {
  const checked = is.checkOptions(BRANCHES, given, subject, 'branches');
  const resolver = is.checkValue(
    BRANCHES.resolver,
    checked.resolver,
    subject,
    '"branches.resolver"',
  );
  const branches = is.checkValue(array, checked.branches, subject, '"branches.branches"');
  const arms = new Map<string, readonly unknown[]>();
  for (const [position, branch] of branches.entries()) {
    const within = `branches.branches[${position}]`;
    const { branchName, steps } = is.checkOptions(BRANCH, branch, subject, within);
    const arm = is.checkValue(is.name, branchName, subject, `"${within}.branchName"`);
    if (arms.has(arm)) {
      throw new DefinitionError(
        `${capital(subject)} has two branches named ${quote(arm)}, so the second could never run. Give it another name.`,
      );
    }
    arms.set(arm, is.checkValue(array, steps, subject, `"${within}.steps"`));
  }
  return { resolver, arms };
}
