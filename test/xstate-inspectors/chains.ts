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
