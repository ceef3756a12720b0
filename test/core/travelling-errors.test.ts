import { chain, StepchartError, TimeoutError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';

const throwing = (thrown) => chain('c').step('a', () => Promise.reject(thrown));

async function load() {
  vi.resetModules();
  return {
    ...(await import('stepchart')),
    ...(await import('stepchart/queue')),
    ...(await import('stepchart/http')),
    ...(await import('stepchart/node')),
    ...(await import('stepchart/documents')),
  };
}

const [one, other] = [await load(), await load()];
const NAMES = Object.keys(one).filter((name) => /^(?!Stepchart)[A-Z]\w+Error$/.test(name));

describe('with two copies of the package', () => {
  const make = (Kind) => new Kind([], {});

  it.each(NAMES)('a %s of one is that of the other, also when restored', async (name) => {
    const error = make(other[name]);
    const run = throwing(error).start();
    await run.result;
    const restored = (await throwing(error).restore(run.checkpoint()).result).error.cause;
    expect(one[name]).not.toBe(other[name]);
    for (const each of [error, restored]) {
      expect(NAMES.filter((kind) => each instanceof one[kind])).toEqual([name]);
      expect(each).toBeInstanceOf(StepchartError);
    }
  });

  it.each(NAMES)("a subclass of %s, or another library's, stays apart", (name) => {
    class Mine extends one[name] {}
    expect(make(Mine)).toBeInstanceOf(other[name]);
    expect(make(Mine)).toBeInstanceOf(Mine);
    expect(make(other[name])).not.toBeInstanceOf(Mine);
    const { code } = make(one[name]);
    expect(Object.assign(new Error(), { name, code })).not.toBeInstanceOf(one[name]);
  });

  it('retry.on matches', async () => {
    const step = vi.fn(() => Promise.reject(new other.TimeoutError('late', 1)));
    await chain('c')
      .step('a', step, { retry: { attempts: 3, on: TimeoutError } })
      .start().result;
    expect(step).toHaveBeenCalledTimes(3);
  });
});

describe('JSON.stringify of an error', () => {
  const jsonOf = async (thrown) =>
    JSON.parse(JSON.stringify((await throwing(thrown).start().result).error));

  it('has its name, code, message, fields and causes', async () => {
    const inner = new AggregateError([new RangeError('far')], 'all');
    const fields = { code: 'E_DOWN', status: 503, request: { token: 'secret' } };
    expect(await jsonOf(Object.assign(new TypeError('down', { cause: inner }), fields))).toEqual({
      name: 'StepError',
      code: 'STEP_FAILED',
      message: 'Step "a" in chain "c" failed: down',
      path: 'a',
      attempts: 1,
      cause: {
        name: 'TypeError',
        code: 'E_DOWN',
        message: 'down',
        status: 503,
        cause: {
          name: 'AggregateError',
          message: 'all',
          errors: [{ name: 'RangeError', message: 'far' }],
        },
      },
    });
  });

  it('is safe with cycles, BigInt and hostile causes', async () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const thrown = { n: 1n, proxy, at: new Date(0), bad: { toJSON: () => proxy.x } };
    expect((await jsonOf(Object.assign(thrown, { self: thrown }))).cause).toEqual({
      n: '1',
      proxy: '[Unreadable]',
      at: '1970-01-01T00:00:00.000Z',
      bad: '[Unreadable]',
      self: '[Circular]',
    });
  });

  it('ends, although shared parts multiply', async () => {
    let thrown = {};
    for (let level = 0; level < 5000; level++) thrown = { left: thrown, right: thrown };
    expect((await jsonOf(thrown)).cause).toHaveProperty('left.left');
  });
});
