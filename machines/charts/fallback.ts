/**
 * What a block does after its last attempt has failed.
 *
 *   ── fallsBack ─▶ $fallback ─▶ $settle
 *
 * `$fallback` invokes the function, or holds the states of the chain.
 */

import { outcomeOf } from '../model/directives.js';
import { failed } from '../model/outcome.js';
import { fallbackBody, type Block, type ErrorCallback } from '../model/tree.js';
import { stillPending } from '../runtime/backoff.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import { callActor } from '../tasks/call.js';
import { bodyStates } from './body.js';
import type { Chart, Implementations, State, Transition } from './chart.js';

const lastError = ({ attempts: { outcome } }: BlockFrame): unknown =>
  outcome.status === 'failed' ? outcome.error : undefined;

const fallback: Implementations = {
  guards: { fallsBack: ({ frame }) => frame.attempts.fallsBack },
  actions: {
    enterFallback(cursor) {
      const { frame } = cursor;
      frame.attempts.enterFallback();
      const body = fallbackBody(frame.block.policy);
      const input = { error: lastError(frame), input: frame.given };
      if (body) cursor.enterBody(body, { input, path: `${frame.path}/fallback` });
    },
  },
  actors: {
    fallback: callActor({
      work: 'attempt',
      hasEffect: true,
      run: ({ frame }, call) =>
        (frame.block.policy.fallback as ErrorCallback)(
          lastError(frame),
          frame.given,
          call.context(),
        ),
      read(value, { frame }) {
        const outcome = outcomeOf(value);
        return outcome.status === 'pending' ? failed(stillPending(frame, outcome)) : outcome;
      },
    }),
  },
};

export const toFallback = (at: string): Transition => ({
  guard: 'fallsBack',
  target: `${at}.$fallback`,
});

export function fallbackState(
  chart: Chart,
  parent: string,
  block: Block,
  settle: readonly Transition[],
): State {
  chart.use(fallback);
  const at = `${parent}.$fallback`;
  const body = fallbackBody(block.policy);
  return {
    entry: ['enterFallback'],
    ...(body ? bodyStates(chart, at, body, settle) : chart.working(at, 'fallback', settle)),
  };
}
