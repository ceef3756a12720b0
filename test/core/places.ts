import { chain, type Run, type RunOptions } from 'stepchart';
import { broken, nothing } from './probes.js';

type Callback = (...args: unknown[]) => Promise<never>;

/** Any chain, as far as starting it goes. */
export interface Startable {
  start(input: unknown, options?: RunOptions<never>): Run;
}

const c = chain('c');
const x = (step: Callback) => ({ x: chain('x').step('a', step) });

/** Not zod's, which calls an async check twice: once to find out that it is async. */
function asSchema(check: Callback) {
  const validate = (value: unknown) => check().then(() => ({ value }));
  return { '~standard': { version: 1, vendor: 'test', validate } } as const;
}

/** Every place where a run calls its user's code on the way forward. Each chain then runs `next`. */
export const PLACES: [string, (callback: Callback, next: () => unknown) => Startable][] = [
  ['a step', (f, next) => c.step('a', f).step('next', next)],
  ['a when', (f, next) => c.step('next', next, { when: f })],
  ['a resolver', (f, next) => c.branch('b', f, { x: (arm) => arm.step('next', next) })],
  ['a step of an arm', (f, next) => c.branch('b', () => 'x', x(f)).step('next', next)],
  ['a fallback', (f, next) => c.step('a', broken(), { fallback: f }).step('next', next)],
  [
    'a step of a fallback',
    (f, next) => c.step('a', broken(), { fallback: x(f).x }).step('next', next),
  ],
  [
    'a retry.before',
    (before, next) =>
      c.step('a', (_, { attempt }) => (attempt > 1 ? next() : broken()()), {
        retry: { attempts: 2, before },
      }),
  ],
  ["a chain's schema", (f, next) => chain('c', { input: asSchema(f) }).step('next', next)],
  [
    "a branch's input schema",
    (f, next) =>
      c.branch('b', () => 'x', { x: (arm) => arm.step('next', next) }, { input: asSchema(f) }),
  ],
  [
    "a step's output schema",
    (f, next) => c.step('a', nothing, { output: asSchema(f) }).step('next', next),
  ],
];
