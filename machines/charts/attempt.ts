/** One attempt of a step, an `undo` or a `cleanup`. */

import { directiveOf, outcomeOf } from '../model/directives.js';
import type { Outcome } from '../model/outcome.js';
import { validate } from '../model/schema.js';
import { andThen } from '../model/thenable.js';
import type { StepBlock } from '../model/tree.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import { callActor } from '../tasks/call.js';
import type { Caller } from '../tasks/job.js';
import type { Implementations } from './chart.js';

/** The schemas are applied here, inside the attempt, so that a step needs only one actor. */
function callStep(frame: BlockFrame, call: Caller): unknown {
  const { run, policy, passesInput } = frame.block as StepBlock;
  const { given } = frame;
  if (!policy.input && !policy.output && !passesInput) return run(given, call.context());
  const checked = policy.input
    ? validate(policy.input, given, `the input of ${frame.subject}`)
    : given;
  const returned = andThen(checked, (input) => run(input, call.context()));
  return andThen(returned, (value) => {
    if (directiveOf(value)) return value;
    const output = passesInput ? given : value;
    return policy.output
      ? validate(policy.output, output, `the output of ${frame.subject}`)
      : output;
  });
}

function conclude(frame: BlockFrame, outcome: Outcome, called: boolean): boolean {
  frame.attempts.settle(outcome);
  if (called)
    frame.report.logAttempt(outcome.status === 'failed' ? outcome : frame.attempts.outcome);
  const threwAndRetries =
    frame.attempts.retry !== undefined && frame.attempts.outcome.status === 'failed';
  return threwAndRetries && !(frame.block as StepBlock).keepsWrites;
}

export const attempt: Implementations = {
  actors: {
    attempt: callActor({
      work: 'attempt',
      begins: true,
      hasEffect: true,
      settles: true,
      run: ({ frame }, call) => callStep(frame, call),
      read: outcomeOf,
      conclude,
    }),
  },
};
