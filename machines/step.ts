/**
 * A step is a state that invokes one attempt.
 *
 *   step ── attempt done ─┬─ willRetry ─▶ $backoff ─▶ step, entered again   (retry.ts)
 *     $running ⇄ $paused  ├─ fallsBack ─▶ $fallback                         (fallback.ts)
 *                         ├─ goesOn ────▶ the next block
 *                         └─────────────▶ the end of its body               (body.ts)
 */

import { callActor } from './actors/call.js';
import type { Caller } from './actors/job.js';
import type { Pattern } from './chart.js';
import { directiveOf, outcomeOf } from './model/directives.js';
import type { Outcome } from './model/outcome.js';
import { validate } from './model/schema.js';
import { andThen } from './model/thenable.js';
import type { StepBlock } from './model/tree.js';
import { settle } from './record/attempts.js';
import type { BlockFrame } from './record/block-frame.js';
import { logAttempt } from './record/reporting.js';

const attempt = callActor({
  hold: 'pausing',
  begins: true,
  hasEffect: true,
  settles: true,
  run: ({ frame }, call) => callStep(frame, call),
  read: outcomeOf,
  conclude,
});

export const step: Pattern = {
  kind: 'step',
  leaf: true,
  attempt: (_, { chart, at, verdict }) => chart.working(at, 'attempt', verdict),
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
