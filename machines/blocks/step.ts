/**
 * A step is a state that invokes one attempt.
 *
 *   step ── attempt done ─┬─ willRetry ─▶ $backoff ─▶ step, entered again   (retry.ts)
 *     $running ⇄ $paused  ├─ fallsBack ─▶ $fallback                         (fallback.ts)
 *                         ├─ goesOn ────▶ the next block
 *                         └─────────────▶ the end of its body               (body.ts)
 */

import type { BlockKind } from '../charts/chart.js';
import { directiveOf, outcomeOf } from '../model/directives.js';
import type { Outcome } from '../model/outcome.js';
import { validate } from '../model/schema.js';
import { andThen } from '../model/thenable.js';
import type { StepBlock } from '../model/tree.js';
import { settle } from '../runtime/attempts.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import { logAttempt } from '../runtime/reporting.js';
import { callActor } from '../tasks/call.js';
import type { Caller } from '../tasks/job.js';

const attempt = callActor({
  hold: 'pausing',
  begins: true,
  hasEffect: true,
  settles: true,
  run: ({ frame }, call) => callStep(frame, call),
  read: outcomeOf,
  conclude,
});

export const step: BlockKind = {
  name: 'step',
  isCall: true,
  attempt: (_, { chart, at, settled }) => chart.working(at, 'attempt', settled),
  actors: { attempt },
};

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
  settle(frame, outcome);
  if (called) logAttempt(frame, outcome.status === 'failed' ? outcome : frame.outcome);
  const threwAndRetries = frame.retry !== undefined && frame.outcome.status === 'failed';
  return threwAndRetries && !(frame.block as StepBlock).keepsWrites;
}
