/**
 * A `waitFor` makes its prompt, and stays open until it is answered or its scope stops.
 *
 *   $prompt ─▶ $waiting ── answer ─▶ done
 */

import type { BlockKind } from '../charts/chart.js';
import { reportWaiting } from '../runtime/reporting.js';
import { openingId, type WaitBlock } from '../runtime/waits.js';
import { callActor } from '../tasks/call.js';
import { waitActor, type Waiting } from '../tasks/wait.js';

const awaitAnswer: Waiting = ({ frame, run, value: prompt }, end, since) => {
  const { waits, journal, gate } = run;
  const known = waits.known(frame);
  if (known) return void end(known.answer, known.take);
  const id = openingId(frame.path, since.seq);
  const saver = frame.note?.wait?.id === id ? undefined : journal.saver;
  const untold = journal.capture(() => reportWaiting(frame, { id, prompt }));
  if (frame.note) frame.note.wait = { id, prompt };
  const opening = waits.open(frame, { id, path: frame.path, prompt }, end);
  const show = (): void => {
    if (run.result || !waits.show(opening)) return;
    for (const tell of untold.splice(0)) journal.afterwards(tell);
  };
  if (saver) {
    // Whoever sees the wait may answer it from another process, so the store must have it first.
    gate.opening++;
    saver.whenSaved(() => run.scheduler.soon(() => (gate.opening--, show(), run.rest())));
  } else {
    show();
  }
  return () => waits.close(opening);
};

export const waitFor: BlockKind = {
  name: 'waitFor',
  waitsFor: 'answer',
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
    answer: waitActor(awaitAnswer),
  },
};
