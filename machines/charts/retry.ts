/**
 * Retry, for every kind of block and for `undo` and `cleanup`.
 *
 *   ── willRetry ─▶ $backoff ─▶ [$before] ─▶ the attempt, entered again
 *                      └─ cancelled ─┴─ threw ─▶ the block gives up
 *
 * `retry.on` and `retry.delay` are asked before that, outside any transition: for a step by its own actor,
 * and for any other block in `$ask`.
 */

import { completed, SKIPPED } from '../model/outcome.js';
import { askRetry, mustAskRetry } from '../runtime/backoff.js';
import type { Cursor } from '../runtime/cursor.js';
import { callActor } from '../tasks/call.js';
import { Task, taskActor } from '../tasks/task.js';
import { untilDeadline, waitActor } from '../tasks/wait.js';
import type { Chart, Implementations, States, Transition } from './chart.js';

/** It leaves the attempt's outcome in the cursor as it is. */
class AskRetry extends Task {
  start(): void {
    const { run, cursor, role } = this;
    const { frame, outcome } = cursor;
    const end = (): void => this.end({ kind: 'end', role, outcome: SKIPPED }, () => outcome);
    frame.log.noteAsking();
    run.moves.afterwards(() =>
      this.soon(() => (mustAskRetry(frame, outcome) ? askRetry(frame, outcome, end) : end())),
    );
  }

  override replay(): void {
    this.deliver(this.cursor.outcome);
  }
}

/** A replay asks where the run did, whatever the chain's policy is by now. */
function asksRetry({ frame, outcome, run }: Cursor): boolean {
  if (!run.recorder.replay) return mustAskRetry(frame, outcome);
  // A resumed block that is replayed as closed still has the marks of its attempt that failed.
  return frame.attempts.phase === 'attempting' && !frame.attempts.isRestored && frame.log.wasAsking;
}

const retry: Implementations = {
  guards: { asksRetry, willRetry: ({ frame }) => frame.attempts.retry !== undefined },
  actors: {
    askRetry: taskActor((cursor, host) => new AskRetry(cursor, host)),
    retryDelay: waitActor((cursor, end) => {
      const { delay = 0, until = 0 } = cursor.frame.attempts.retry ?? {};
      cursor.frame.report.retrying(delay, until);
      const polls =
        delay === 0 && cursor.frame.attempts.outcome.status === 'pending' && !cursor.inHook;
      if (polls && !cursor.run.pollsAtOnce) return undefined;
      return untilDeadline(cursor, until, () => end(undefined));
    }),
    beforeRetry: callActor({
      work: 'attempt',
      hasEffect: true,
      run: ({ frame }, call) =>
        frame.block.policy.retry?.before?.(
          frame.attempts.retry?.error(),
          frame.given,
          call.context(),
        ),
      read: () => completed(undefined),
      conclude(frame, outcome) {
        // The error of `before` becomes the block's, so the one that it was given is kept aside.
        if (outcome.status === 'failed' && frame.attempts.outcome.status === 'failed') {
          frame.run.record.addError(frame.attempts.outcome);
          if (frame.hook) frame.attempts.failHook(outcome);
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
