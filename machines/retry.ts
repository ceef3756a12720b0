/**
 * Retry, for every kind of block and for `undo` and `cleanup`.
 *
 *   ── willRetry ─▶ $backoff ─▶ [$before] ─▶ the attempt, entered again
 *                      └─ cancelled ─┴─ threw ─▶ the block gives up
 *
 * `retry.on` and `retry.delay` are asked before that, outside any transition: for a step by its own actor,
 * and for any other block in `$ask`.
 */

import { callActor } from './actors/call.js';
import { Task, taskActor } from './actors/task.js';
import { untilDeadline, waitActor } from './actors/wait.js';
import type { Chart, Implementations, States, Transition } from './chart.js';
import { completed, SKIPPED } from './model/outcome.js';
import { askRetry, mustAskRetry } from './record/backoff.js';
import type { Lane } from './record/lane.js';
import { reportRetrying } from './record/reporting.js';

/** It leaves the attempt's outcome in the lane as it is. */
class AskRetry extends Task {
  start(): void {
    const { run, lane, page, role } = this;
    const { frame, outcome } = lane;
    const end = (): void => this.end({ kind: 'end', role, outcome: SKIPPED }, () => outcome);
    run.journal.file(page, { kind: 'asking', begun: frame.begun });
    run.journal.afterwards(() =>
      this.soon(() => (mustAskRetry(frame, outcome) ? askRetry(frame, outcome, end) : end())),
    );
  }

  override replay(): void {
    this.deliver(this.lane.outcome);
  }
}

/** A replay asks where the run did, whatever the chain's policy is by now. */
function asksRetry({ frame, outcome, run }: Lane): boolean {
  if (!run.journal.replay) return mustAskRetry(frame, outcome);
  return frame.page.entries.some((entry) => entry.kind === 'asking' && entry.begun === frame.begun);
}

const retry: Implementations = {
  guards: { asksRetry, willRetry: ({ frame }) => frame.retry !== undefined },
  actors: {
    askRetry: taskActor((lane, host) => new AskRetry(lane, host)),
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

/** Where an attempt of a block with a body goes first, if its policy has functions to ask. */
export function askStates(chart: Chart, at: string, settle: readonly Transition[]): States {
  return {
    $ended: { always: [{ guard: 'asksRetry', target: `${at}.$ask` }, ...settle] },
    $ask: chart.working(`${at}.$ask`, 'askRetry', settle),
  };
}
