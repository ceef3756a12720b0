/**
 * Retry, for every kind of block and for `undo` and `cleanup`.
 *
 *   ── willRetry ─▶ $backoff ─▶ [$before] ─▶ the attempt, entered again
 *                      └─ cancelled ─┴─ threw ─▶ the block gives up
 */

import { callActor } from './actors/call.js';
import { untilDeadline, waitActor } from './actors/wait.js';
import type { Chart, Implementations, States, Transition } from './chart.js';
import { completed } from './model/outcome.js';
import { reportRetrying } from './record/reporting.js';

const retry: Implementations = {
  guards: { willRetry: ({ frame }) => frame.retry !== undefined },
  actors: {
    retryDelay: waitActor((lane, end) => {
      const { delay = 0, until = 0 } = lane.frame.retry ?? {};
      reportRetrying(lane.frame, delay, until);
      const polls = delay === 0 && lane.frame.outcome.status === 'pending' && !lane.hook;
      if (polls && !lane.run.pollsAtOnce) return undefined;
      return untilDeadline(lane, until, () => end(undefined));
    }),
    beforeRetry: callActor({
      hold: 'pausing',
      hasEffect: true,
      run: ({ frame }, call) =>
        frame.block.policy.retry?.before?.(frame.retry?.error(), frame.given, call.context()),
      read: () => completed(undefined),
      conclude(frame, outcome) {
        // The error of `before` becomes the block's, so the one that it was given is kept aside.
        if (outcome.status === 'failed' && frame.outcome.status === 'failed') {
          frame.run.record.addError(frame.outcome);
          // Nothing settles a hook after this.
          if (frame.hook) frame.outcome = frame.blame(outcome);
        }
        return false;
      },
    }),
  },
};

export const toRetry = (target: string): Transition => ({ guard: 'willRetry', target });

export function retryStates(
  chart: Chart,
  at: string,
  hasBefore: boolean,
  giveUp: readonly Transition[],
): States {
  chart.use(retry);
  const then = (target: string): Transition[] => [{ guard: 'isCompleted', target }, ...giveUp];
  return {
    $backoff: chart.working(`${at}.$backoff`, 'retryDelay', then(hasBefore ? `${at}.$before` : at)),
    ...(hasBefore && { $before: chart.working(`${at}.$before`, 'beforeRetry', then(at)) }),
  };
}
