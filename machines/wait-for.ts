/**
 * A `waitFor` makes its prompt, and stays open until it is answered or its scope stops.
 *
 *   $prompt ─▶ $waiting ── answer ─▶ done
 */

import { callActor } from './actors/call.js';
import { waitActor } from './actors/wait.js';
import type { Pattern } from './chart.js';
import { reportWaiting } from './record/reporting.js';
import type { WaitBlock } from './record/waits.js';

export const waitFor: Pattern = {
  kind: 'waitFor',
  leaf: true,
  attempt: (_, { chart, at, done }) => ({
    initial: '$prompt',
    states: {
      $prompt: chart.working(`${at}.$prompt`, 'prompt', [
        { guard: 'isCompleted', target: `${at}.$waiting` },
        ...done,
      ]),
      $waiting: chart.working(`${at}.$waiting`, 'answer', done),
    },
  }),
  actors: {
    prompt: callActor({
      hold: 'pausing',
      begins: true,
      decision: 'prompt',
      run: ({ frame }, call) => (frame.block as WaitBlock).prompt(frame.input, call.context()),
    }),
    answer: waitActor(({ frame, run: { waits }, value: prompt }, end) => {
      const block = frame.block as WaitBlock;
      const early = waits.takeEarly(block, frame.path);
      if (early) return void end(early.answer);
      const open = waits.open(block, frame.path, prompt, (answer) => {
        waits.close(open);
        end(answer);
      });
      reportWaiting(frame, { id: open.id, prompt });
      return () => waits.close(open);
    }),
  },
};
