import { readFileSync } from 'node:fs';
import { chain } from 'stepchart';
import { defineRegistry, DocumentError, loadChain } from 'stepchart/documents';
import * as z from 'zod';
import { FakeClock } from '../support/clock.js';

export const everything = readFileSync(new URL('everything.yaml', import.meta.url), 'utf8');

export class Money {
  constructor(readonly cents: number) {}
}

/** A registry, and the texts that its `note` steps have been run with. */
export function registryWithNotes() {
  const notes: unknown[] = [];
  const registry = defineRegistry({
    add: Object.assign(
      ({ amount }) =>
        (n) =>
          n + amount,
      {
        schema: z.strictObject({ amount: z.number().default(1) }),
      },
    ),
    give: (params) => () => params,
    above: (limit) => (n) => n > limit,
    note:
      ({ text }) =>
      () =>
        void notes.push(text),
    flaky:
      ({ failures }) =>
      (input, { attempt }) => {
        if (attempt <= failures) throw Object.assign(new Error('busy'), { code: 'BUSY' });
        return input;
      },
    doubled: () => (next) => async (input, ctx) => 2 * (await next(input, ctx)),
    adder:
      ({ amount }) =>
      () =>
        chain('adder').step('add', (n) => Number(n) + amount),
    increment: chain<number>('increment').step('one', (n) => n + 1),
    whole: z.int(),
    RangeError,
    moneyCodec: {
      is: (value) => value instanceof Money,
      encode: ({ cents }) => cents,
      decode: (cents) => new Money(cents),
    },
  });
  return { registry, notes };
}

export const { registry } = registryWithNotes();

export const withSteps = (...steps: object[]) => ({ name: 'test', steps });

/** Runs to the end on a fake clock, and says how long that took on it. */
export async function finished(loaded, input?: unknown, prepare = (_run) => {}) {
  const clock = new FakeClock();
  const run = loaded.start(input, { clock });
  prepare(run);
  return { ...(await clock.runUntil<object>(run.result)), took: clock.now() };
}

export const runBlock = (block: object, input?: unknown, entries: object = registry) =>
  finished(loadChain(withSteps({ name: 'it', ...block }), entries), input);

export function refusal(action: () => unknown): DocumentError {
  try {
    action();
  } catch (error) {
    if (error instanceof DocumentError) return error;
    throw error;
  }
  throw new Error('It was accepted.');
}

export const problemsOf = (document, entries: object = registry) =>
  refusal(() => loadChain(document, entries)).problems;

export const messagesOf = (block: object, entries?: object) =>
  problemsOf(withSteps({ name: 'it', ...block }), entries).map(({ message }) => message);
