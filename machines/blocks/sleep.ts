/**
 * A sleep fixes its deadline once, and waits for it on the run's clock, also during a pause.
 *
 *   $begin ─▶ $sleeping ─▶ done
 */

import type { BlockKind } from '../charts/chart.js';
import { A_DURATION, toMilliseconds } from '../model/duration.js';
import { ValidationError } from '../model/errors.js';
import { completed } from '../model/outcome.js';
import { isDate } from '../model/realms.js';
import type { Block, Callback } from '../model/tree.js';
import { capital, show } from '../model/wording.js';
import { callActor } from '../tasks/call.js';
import { untilDeadline, waitActor } from '../tasks/wait.js';

export interface SleepBlock extends Block {
  /** Gives a duration or a `Date`. */
  readonly length: Callback;
}

export const A_SLEEP = `a valid Date, or ${A_DURATION}`;

/** When a sleep that begins at `now` ends, or `undefined` if `length` is none. */
export function deadlineOf(length: unknown, now: number): number | undefined {
  const until = isDate(length) ? length.getTime() : now + (toMilliseconds(length) ?? NaN);
  return Number.isNaN(until) ? undefined : until;
}

export const sleep: BlockKind = {
  name: 'sleep',
  waitsFor: 'time',
  attempt: (_, { chart, at, done }) => ({
    initial: '$begin',
    states: {
      $begin: chart.working(`${at}.$begin`, 'deadline', [
        { guard: 'isCompleted', target: `${at}.$sleeping` },
        ...done,
      ]),
      $sleeping: chart.working(`${at}.$sleeping`, 'sleep', done),
    },
  }),
  actors: {
    deadline: callActor({
      work: 'attempt',
      begins: true,
      decision: 'until',
      run: ({ frame }, call) =>
        (frame.block as SleepBlock).length(frame.attempts.input, call.context()),
      read(length, { frame, run }) {
        const until = deadlineOf(length, run.clock.now());
        if (until !== undefined) return completed(until);
        throw new ValidationError(
          `${capital(frame.subject)} got ${show(length)} from its function. Return ${A_SLEEP}.`,
        );
      },
    }),
    sleep: waitActor((cursor, end) => {
      const { frame } = cursor;
      const until = cursor.value as number;
      frame.report.waiting({ until });
      return untilDeadline(cursor, until, () => end(frame.attempts.input));
    }),
  },
};
