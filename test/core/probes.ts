/** Steps that misbehave on purpose, and ways to watch what a run does with them. */

import { fail } from 'stepchart';
import type { CleanupOutcome, Run, RunEvent, RunResult, StepContext } from 'stepchart';
import { expect, vi, type Mock } from 'vitest';

const realNow = performance.now.bind(performance);

export const boom = new Error('boom');

export const increment = (n: number): number => n + 1;
export const double = (n: number): number => n * 2;
export const nothing = (): undefined => undefined;
export const fatal = (): unknown => fail('declined');
export const hang = (): Promise<never> => new Promise(nothing);

type Spy<Output> = Mock<(input?: unknown, ctx?: unknown) => Output>;

/** A spy that throws each of `errors` in turn, and then returns `'ok'`. */
export function flaky(...errors: unknown[]): Spy<unknown> {
  return vi.fn(() => {
    if (errors.length > 0) throw errors.shift();
    return 'ok';
  });
}

/** A spy that always throws. */
export function broken(error: unknown = boom): Spy<unknown> {
  return vi.fn(() => {
    throw error;
  });
}

/** The `ctx` of each call of a spy. It is the last argument of every kind of callback. */
export const contextsOf = (spy: { mock: { calls: unknown[][] } }): StepContext[] =>
  spy.mock.calls.map((args) => args.at(-1) as StepContext);

/** The first argument of each call of a spy. */
export const inputsOf = (spy: { mock: { calls: unknown[][] } }): unknown[] =>
  spy.mock.calls.map(([input]) => input);

/** What `promise` rejects with. */
export async function rejectionOf(promise: Promise<unknown>): Promise<Error> {
  const [settled] = await Promise.allSettled([promise]);
  if (settled.status === 'rejected') return settled.reason as Error;
  return expect.unreachable(`Expected a rejection, but got ${String(settled.value)}.`);
}

/** The value that was thrown inside a run that fails. */
export const causeOf = async (promise: Promise<unknown>): Promise<unknown> =>
  (await rejectionOf(promise)).cause;

/** A list that fills with the run's events. */
export function eventsOf(run: Pick<Run, 'on'>): RunEvent[] {
  const events: RunEvent[] = [];
  run.on('*', (event) => events.push(event));
  return events;
}

export const outline = (events: readonly RunEvent[]): string[] =>
  events.map(({ type, path }) => (path === undefined ? type : `${type} ${path}`));

/** A list that fills with each status that subscribers are told of. */
export function statusesOf(run: Pick<Run, 'subscribe' | 'getSnapshot'>): string[] {
  const statuses: string[] = [run.getSnapshot().status];
  run.subscribe(({ status }) => status !== statuses.at(-1) && statuses.push(status));
  return statuses;
}

export const stepsOf = ({ steps }: Pick<RunResult, 'steps'>): string[] =>
  steps.map(({ path, status }) => `${path} ${status}`);

interface Hooks {
  readonly undo: (output: unknown, ctx: StepContext) => unknown;
  readonly cleanup: (outcome: CleanupOutcome, ctx: StepContext) => unknown;
}

/** Hooks that write down their calls, for any number of blocks. */
export function journal(): Hooks & { readonly lines: string[]; readonly both: Hooks } {
  const lines: string[] = [];
  const both: Hooks = {
    undo: (_, { path }) => lines.push(`undo ${path}`),
    cleanup: (_, { path }) => lines.push(`cleanup ${path}`),
  };
  return { ...both, both, lines };
}

/** Keeps the CPU for `ms`, whatever fake timers say. */
export function busyFor(ms: number): void {
  const until = realNow() + ms;
  while (realNow() < until);
}
