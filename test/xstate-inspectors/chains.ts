import { chain } from 'stepchart';

export const pass = (value) => value;

/** A chain of `length` steps, whose names are all as long as each other. */
export const inRow = (length: number) =>
  Array.from({ length }, (_, index) => `s${1000 + index}`).reduce(
    (built, name) => built.step(name, pass),
    chain('row'),
  );

export const perItem = chain('batch').forEach('items', (c) => c.step('work', pass), {
  concurrency: 4,
});

/** Lets every wait of a run through. */
export function approving(run) {
  run.on('step.waiting', ({ id }) => id && run.answer(id, true));
  return run;
}

export const SECRET = 'hunter2';

/** Puts its input in the data and in a prompt, and fails with an error that holds the answer. */
export const leaky = chain('leaky')
  .withData({ kept: undefined })
  .step('keep', (value, { set }) => (set({ kept: value }), value))
  .waitFor('ask', { prompt: pass })
  .step('fail', (answer) => Promise.reject(Object.assign(new Error('Declined'), { answer })));
