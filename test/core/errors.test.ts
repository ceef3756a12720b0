import { chain, DefinitionError, pending, StepchartError, StepError } from 'stepchart';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { boom, broken, causeOf, fatal, hang, nothing, rejectionOf } from './probes.js';

const c = chain('checkout');

describe("a failed run's error", () => {
  it("names the step once, also when the cause is one of Stepchart's", async () => {
    await expect(c.step('a', () => pending(), { retry: 2 }).run()).rejects.toThrow(
      /^Step "a" in chain "checkout" failed after 2 attempts: it was still pending/,
    );
  });

  it('says which step of which chain failed, how often, and why', async () => {
    const x = chain('payment').step('charge', broken(), { retry: 3 });
    const error = await rejectionOf(c.branch('route', () => 'x', { x }).run());
    expect(error).toBeInstanceOf(StepError);
    expect(error).toMatchObject({ path: 'route/x/charge', attempts: 3 });
    expect(error.cause).toBe(boom);
    expect(error.message).toBe(
      'Step "route/x/charge" in chain "payment" failed after 3 attempts: boom',
    );
  });

  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const withBadMessage = Object.defineProperty(new Error(), 'message', { get: broken() });

  it.each<[string, unknown]>([
    ['undefined', undefined],
    ['null', null],
    ['0', 0],
    ['text', 'text'],
    ['a symbol', Symbol('odd')],
    ['a bigint', 1n],
    ['an object with no prototype', Object.create(null)],
    ['a frozen error', Object.freeze(new Error('frozen'))],
    ['an error whose message throws', withBadMessage],
    ['a revoked proxy', revoked.proxy],
    ['an AbortError of its own', new DOMException('gave up', 'AbortError')],
  ])('has %s as its cause, if that was thrown', async (_, thrown) => {
    const step = (): never => {
      throw thrown;
    };
    const logger = { debug: nothing, info: nothing, warn: nothing, error: nothing };
    const error = await rejectionOf(c.step('a', step, { retry: 2 }).run(0, { logger }));
    expect(error).toHaveProperty('attempts', 2);
    expect(Object.is(error.cause, thrown)).toBe(true);
  });

  it('is a failure, not a cancel, when a step passes on the cancel of another run', async () => {
    const other = () => chain('other').run(0, { signal: AbortSignal.abort() });
    expect(await c.step('a', other).start().result).toMatchObject({
      status: 'failed',
      error: { cause: { name: 'CancelledError' } },
    });
  });
});

describe('every error', () => {
  const unknownArm = c.branch('b', () => 'y' as 'x', { x: (arm) => arm });

  it.each([
    ['StepError', 'STEP_FAILED', () => rejectionOf(c.step('a', broken()).run())],
    ['FatalError', 'FATAL', () => causeOf(c.step('a', fatal).run())],
    ['RouteError', 'UNKNOWN_ROUTE', () => causeOf(unknownArm.run())],
    ['TimeoutError', 'TIMEOUT', () => causeOf(c.step('a', hang, { timeout: 1 }).run())],
    ['CancelledError', 'CANCELLED', () => rejectionOf(c.run(0, { signal: AbortSignal.abort() }))],
    ['DefinitionError', 'INVALID_DEFINITION', () => rejectionOf(c.run(0, { history: -1 }))],
    [
      'PendingError',
      'STILL_PENDING',
      () => causeOf(c.step('a', () => pending(), { retry: 1 }).run()),
    ],
    [
      'ValidationError',
      'INVALID_VALUE',
      () => rejectionOf(chain('c', { input: z.literal(1) }).run(2 as never)),
    ],
  ])('has its name and a stable code: %s', async (name, code, provoke) => {
    const error = (await provoke()) as Error;
    expect(error).toBeInstanceOf(StepchartError);
    expect(error).toMatchObject({ name, code });
    expect(error.constructor.name).toBe(name);
    expect(error.stack).toMatch(new RegExp(`^${name}: `));
  });
});

/** `parts` must all stand in the message: where, what was found, and the fix. */
function expectRefusal(write: () => unknown, ...parts: string[]) {
  expect(write).toThrow(DefinitionError);
  for (const part of parts) expect(write).toThrow(part);
}

describe('a bad definition', () => {
  const arm = chain('arm');
  const route = (arms: unknown, options?: unknown) => () =>
    c.branch('route', nothing, arms as never, options as never);

  it.each<[string, () => unknown, string[]]>([
    ['an empty chain name', () => chain(''), ['chain', '""', 'not empty']],
    ['an empty step name', () => c.step('', nothing), ['step', '"checkout"', '""', 'not empty']],
    ['a missing name', () => c.step(nothing as never, nothing), ['a function', 'its name']],
    [
      'a repeated name',
      () => c.step('a', nothing).tap('a', nothing),
      ['"checkout"', '"a"', 'another name'],
    ],
    [
      'a repeated name in an arm',
      () => c.branch('b', nothing, { x: (x) => x.step('a', nothing).step('a', nothing) }),
      ['"a"', 'another name'],
    ],
    ['a missing function', () => c.step('a', undefined as never), ['"a"', 'undefined', 'function']],
    ['a chain as a function', () => c.step('a', arm as never), ['"a"', 'a chain', 'function']],
    ['a missing resolver', () => c.branch('b', 'x' as never, { arm }), ['"b"', '"x"', 'resolver']],
    ['no arms', route({}), ['"route"', 'no arms']],
    ['arms in a list', route([arm]), ['"route"', 'an array', 'object']],
    ['an empty arm name', route({ '': arm }), ['"route"', '""', 'arm']],
    ['an arm that is no body', route({ x: 5 }), ['"route"', '"x"', '5', '(c) => c.step']],
    ['a body that returns no chain', route({ x: nothing }), ['"x"', 'undefined', 'Return']],
    ['an async body', route({ x: (x: unknown) => Promise.resolve(x) }), ['"x"', 'a Promise']],
    ['wrap on a branch', route({ arm }, { wrap: nothing }), ['"route"', '"wrap"']],
    [
      'data in an inline body',
      () => c.branch('b', nothing, { x: (x) => x.withData({}) }),
      ['"checkout"', 'withData'],
    ],
    ['data that is no object', () => c.withData([]), ['"checkout"', 'array', 'plain object']],
    ['data that cannot be cloned', () => c.withData({ f: nothing }), ['"checkout"', 'services']],
    [
      'an unknown reducer',
      () => c.withData({ n: 0 }, { n: 'sum' as never }),
      ['"n"', '"sum"', '"add"'],
    ],
    [
      'a reducer that does not fit the initial value',
      () => c.withData({ n: 'x' }, { n: 'add' as never }),
      ['"n"', '"x"', 'a number'],
    ],
  ])('is refused at the call: %s', (_, write, parts) => expectRefusal(write, ...parts));

  it.each<[unknown, ...string[]]>([
    [{ retry: { attempts: 0 } }, '0', '"retry.attempts"', '1 or more'],
    [{ retry: 0 }, '0', '"retry"', '1 or more'],
    [{ retry: 2.5 }, '2.5', '"retry"'],
    [{ retry: NaN }, 'NaN', '"retry"'],
    [{ retry: true }, 'true', '"retry"'],
    [{ retry: { delay: 5 } }, '"retry.attempts"'],
    [{ retry: { attempts: 2, delay: '5 parsecs' } }, '"5 parsecs"', '"retry.delay"', '"2s"'],
    [{ retry: { attempts: 2, factor: 0 } }, '"retry.factor"'],
    [{ retry: { attempts: 2, jitter: 2 } }, '"retry.jitter"', '0 to 1'],
    [{ retry: { attempts: 2, maxDelay: -1 } }, '"retry.maxDelay"', '-1'],
    [{ retry: { attempts: 2, within: '1' } }, '"retry.within"', '"1"'],
    [{ retry: { attempts: 2, on: 'ECONNRESET' } }, '"retry.on"', 'RegExp'],
    [{ retry: { attempts: 2, from: 'middle' } }, '"middle"', '"start" or "failed"'],
    [{ retry: { attempts: 2, before: 1 } }, '"retry.before"', 'function'],
    [{ retry: { attemps: 2 } }, '"retry.attemps"', '"attempts"'],
    [{ retries: 3 }, '"retries"', '"retry"'],
    [{ constructor: 3 }, '"constructor"'],
    [{ timeout: '5 parsecs' }, '"5 parsecs"', '"timeout"', '"2s"'],
    [{ timeout: 0 }, '"timeout"', 'more than 0'],
    [{ timeout: '-1s' }, '"-1s"'],
    [{ into: '' }, '"into"'],
    [{ when: true }, '"when"', 'function'],
    [{ fallback: 'spare' }, '"fallback"', 'a function or a chain'],
    [{ input: {} }, '"input"', 'Standard Schema'],
    [{ output: null }, '"output"', 'null'],
    [{ wrap: [nothing] }, '"wrap"', '(next) =>'],
    [{ undo: 'release' }, '"undo"', '{ run'],
    [{ undo: { retry: 2 } }, '"undo.run"'],
    [{ cleanup: { run: nothing, retry: 0 } }, '"cleanup.retry"'],
    [{ tags: 'io' }, '"tags"', 'list'],
    [{ description: 5 }, '"description"'],
    [3, 'its options', 'object'],
  ])('is refused at the call: the step options %j', (options, ...parts) => {
    const write = () => c.step('charge', nothing, options as never);
    expectRefusal(write, 'Step "charge" in chain "checkout"', ...parts);
  });

  it.each<[unknown, ...string[]]>([
    [{ timeout: '5 parsecs' }, '"5 parsecs"'],
    [{ defaults: { retry: 0 } }, '"defaults.retry"'],
    [{ defaults: { fallback: nothing } }, '"defaults.fallback"', '"retry" or "timeout"'],
    [{ inptu: z.string() }, '"inptu"', '"input"'],
    [{ version: {} }, '"version"'],
  ])('is refused at the call: the chain options %j', (options, ...parts) => {
    expectRefusal(() => chain('checkout', options as never), 'Chain "checkout"', ...parts);
  });

  it.each<[unknown, ...string[]]>([
    [{ id: '' }, '"id"'],
    [{ signal: new AbortController() }, 'an AbortController', '"signal"'],
    [{ grace: 'a while' }, '"a while"', '"grace"'],
    [{ history: -1 }, '"history"'],
    [{ logger: nothing }, '"logger"', '"warn"'],
    [{ clock: { now: Date.now } }, '"clock"', '"setTimeout"'],
    [{ data: [] }, '"data"'],
    [{ service: {} }, '"service"', '"services"'],
  ])('is refused at the call: the run options %j', (options, ...parts) => {
    expectRefusal(() => c.start(0, options as never), 'chain "checkout"', ...parts);
    expectRefusal(() => c.toMachine(options as never), ...parts);
  });

  it('is refused at the call: a listener that is no function, or a misspelt event', () => {
    const run = c.start();
    expectRefusal(() => run.subscribe('render' as never), '"render"', 'function');
    expectRefusal(() => run.on('step.complete' as '*', nothing), '"step.complete"');
  });

  it('leaves the chain usable, and takes undefined for an absent option', async () => {
    const base = chain('c').step('a', () => 1);
    expect(() => base.step('b', nothing, { retry: 0 })).toThrow(DefinitionError);
    const absent = { retry: undefined, timeout: undefined, undo: undefined };
    expect(await base.step('b', (n) => n + 1, absent).run(0, { id: undefined })).toBe(2);
  });
});
