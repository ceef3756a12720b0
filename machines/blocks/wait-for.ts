/**
 * A `waitFor` makes its prompt, and stays open until it is answered or its scope stops.
 *
 *   $prompt ─▶ $waiting ── answer ─▶ done
 */

import type { BlockKind } from '../charts/chart.js';
import { openingId, type WaitBlock } from '../runtime/waits.js';
import { callActor } from '../tasks/call.js';
import { waitActor, type Waiting } from '../tasks/wait.js';

const awaitAnswer: Waiting = ({ frame, run, value: prompt }, end, since) => {
  const { waits, recorder, moves, activity } = run;
  const known = waits.known(frame);
  if (known) return void end(known.answer, known.take);
  const id = openingId(frame.path, since.seq);
  const saver = frame.log.waitId === id ? undefined : recorder.saver;
  const untold = moves.capture(() => frame.report.waiting({ id, prompt }));
  frame.log.noteWait(id, prompt);
  const opening = waits.open(frame, { id, path: frame.path, prompt }, end);
  const show = (): void => {
    if (run.record.result || !waits.show(opening)) return;
    for (const tell of untold.splice(0)) moves.afterwards(tell);
  };
  if (saver) {
    // Whoever sees the wait may answer it from another process, so the store must have it first.
    activity.begin('opening');
    saver.whenSaved(() =>
      run.scheduler.soon(() => (activity.end('opening'), show(), run.updateStatus())),
    );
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
      work: 'attempt',
      begins: true,
      decision: 'prompt',
      run: ({ frame }, call) =>
        (frame.block as WaitBlock).prompt(frame.attempts.input, call.context()),
    }),
    answer: waitActor(awaitAnswer),
  },
};
