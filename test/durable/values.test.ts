import { chain, FatalError, memoryStore, TimeoutError, ValidationError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, rejectionOf } from '../core/probes.js';
import { completedWith, depths, MEDIA, scene, through } from './restarts.js';

class Money {
  constructor(readonly cents: bigint) {}
}
class Registry extends Map {}
class Rows extends Array {}
class HttpError extends Error {
  override name = 'HttpError';
  status = 503;
  socket = new WeakMap();
}

const codecs = {
  Money: { is: (v) => v instanceof Money, encode: (m) => m.cents, decode: (c) => new Money(c) },
};

const VALUES = {
  undefined: undefined,
  'a key that holds undefined': { a: undefined },
  'odd numbers': [NaN, -0, Infinity, -Infinity, 1e-320],
  BigInt: 2n ** 80n,
  Date: [new Date(1234), new Date(NaN)],
  Map: new Map([[{ key: 1 }, new Set([1n, 'a'])]]),
  'typed arrays': [new Uint8Array([1, 2]), new Float64Array([0.1]), new BigInt64Array([-1n])],
  'a part of a typed array': new Uint16Array([1, 2, 3, 4]).subarray(1, 3),
  ArrayBuffer: new Uint8Array([7]).buffer,
  Buffer: Buffer.from('bytes'),
  'RegExp and URL': [/a/gi, new URL('https://example.com/?a=1')],
  'awkward text': ['\0', '\ud800', '😀é\u2028', '</script>', '\\u0041"'],
  'an array with holes': Object.assign([], { 2: 'c' }),
  'an object with no prototype': Object.assign(Object.create(null), { a: 1 }),
  'a key named __proto__': JSON.parse('{"__proto__":{"polluted":true}}'),
  'what looks like the format': [['Date', 1], ['Error', 0], { kind: 'head', $class: true }],
};

describe.each(MEDIA)('through %s', (medium) => {
  const { after, ended, restart } = through(medium);

  /** What a later step gets, after a restart, of a value that an earlier one returned. */
  async function roundTrip(value, options?) {
    const c = chain('c', options)
      .step('make', () => value)
      .sleep('nap', 10);
    const result = await scene.end(await restart(await after(1, c), c));
    return result.status === 'completed' ? result.output : expect.unreachable(String(result.error));
  }

  it.each(Object.entries(VALUES))('%s comes back as it went in', async (_, value) => {
    expect(await roundTrip(value)).toStrictEqual(value);
  });

  it('cycles and shared parts keep their shape', async () => {
    const part = new Map();
    const value = { left: part, right: part };
    part.set('whole', value);
    const back = await roundTrip(value);
    expect([back.left === back.right, back.left.get('whole') === back]).toEqual([true, true]);
  });

  it('the input, data, prompt, answer and reason come back too', async () => {
    const value = new Map([[1n, new Money(5n)]]);
    const c = chain('c', { codecs })
      .withData({})
      .tap('write', (_, { set }) => set({ value }))
      .waitFor('one')
      .step('look', (answer, { chainInput }) => [answer, chainInput], { when: () => true })
      .waitFor('two', { prompt: (seen) => seen });
    const first = await restart(await after(0, c, value), c);
    await first.answer('one', value);
    const second = await restart(first, c);
    expect(second.getSnapshot().waiting[0].prompt).toStrictEqual([value, value]);
    second.cancel(value);
    await scene.end(second);
    const { reason, data } = await (await restart(second, c)).result;
    expect([reason, data]).toStrictEqual([value, { value }]);
  });

  describe('an error', () => {
    it('keeps its name, message, code, cause and stack', async () => {
      const cause = new RangeError('too far', { cause: { at: new Date(1) } });
      const error = Object.assign(new HttpError('down', { cause }), { code: 'E_DOWN' });
      const back = await roundTrip(error);
      expect(back).toBeInstanceOf(Error);
      expect(back).toMatchObject({
        name: 'HttpError',
        message: 'down',
        code: 'E_DOWN',
        status: 503,
      });
      expect([back.stack, back.cause instanceof RangeError]).toEqual([error.stack, true]);
      expect(back.cause.cause).toEqual({ at: new Date(1) });
    });

    it.each([
      new TypeError('t'),
      new AggregateError([boom, 'text'], 'all'),
      new FatalError('f', { cause: boom }),
      new TimeoutError('late', 5),
      new ValidationError('v', [{ message: 'm', path: ['a', 0] }]),
    ])('comes back as a $name', async (error) => {
      expect(await roundTrip(error)).toStrictEqual(error);
    });

    it('of the platform keeps its name and code', async () => {
      const back = await roundTrip(new DOMException('stop', 'AbortError'));
      expect(back).toMatchObject({ name: 'AbortError', message: 'stop', code: 20 });
    });

    it('may be its own cause', async () => {
      const error = new Error('again');
      error.cause = error;
      const back = await roundTrip(error);
      expect([back.message, back.cause === back]).toEqual(['again', true]);
    });

    it('keeps as text a cause that cannot be stored', async () => {
      const back = await roundTrip(new Error('outer', { cause: new Money(1n) }));
      expect(back).toMatchObject({ message: 'outer', cause: expect.stringContaining('Money') });
    });

    it('comes back as its own class with a codec', async () => {
      const codec = {
        is: (v) => v instanceof HttpError,
        encode: (e) => e.message,
        decode: (m) => new HttpError(m),
      };
      expect(await roundTrip(new HttpError('x'), { codecs: { codec } })).toBeInstanceOf(HttpError);
    });

    it.each([['text'], [undefined], [{ status: 500 }]])(
      'may be the thrown value %o',
      async (thrown) => {
        const c = chain('c').step('a', () => Promise.reject(thrown));
        const { error } = await (await restart(await ended(c), c)).result;
        expect([error.path, error.cause]).toEqual(['a', thrown]);
      },
    );
  });

  describe('a codec', () => {
    it('may encode to any value, falsy ones too', async () => {
      const value = [new Money(0n), { in: new Set([new Money(1n)]) }];
      expect(await roundTrip(value, { codecs })).toStrictEqual(value);
    });

    it('gives one object for one object', async () => {
      const money = new Money(1n);
      const [a, b] = await roundTrip([money, money], { codecs });
      expect(a).toBe(b);
    });

    it('of a nested chain counts', async () => {
      const inner = chain('inner', { codecs }).step('make', () => new Money(1n));
      const c = chain('c').group('g', inner).sleep('nap', 10);
      const { output } = await scene.end(await restart(await after(1, c), c));
      expect(output).toStrictEqual(new Money(1n));
    });

    it.each([
      ['is gone', {}, 'CHAIN_CHANGED', 'lacks the codec "Money"'],
      [
        'throws',
        { Money: { ...codecs.Money, decode: broken() } },
        'UNREADABLE',
        'codec "Money" failed: boom',
      ],
    ])('that %s at the restore is named', async (_, now, code, message) => {
      const make = (codecs) => chain('c', { codecs }).waitFor('ok');
      const refused = restart(await after(0, make(codecs), new Money(1n)), make(now));
      await expect(refused).rejects.toMatchObject({
        code,
        message: expect.stringContaining(message),
      });
    });
  });
});

describe('a value that cannot be stored', () => {
  const UNSTORABLE = [
    ['a class instance', new Money(1n)],
    ['a function', () => 1],
    ['a symbol', Symbol('s')],
    ['a promise', Promise.resolve()],
    ['a subclass of Map', new Registry()],
    ['a subclass of Array', new Rows()],
  ];

  it.each(UNSTORABLE)('is %s, which checkpoint() names by step and field', async (_, bad) => {
    const c = chain('c')
      .step('make', () => ({ lines: [{ price: bad }] }))
      .waitFor('ok');
    const run = await scene.after(0, c);
    expect(run.checkpoint).toThrow(ValidationError);
    expect(run.checkpoint).toThrow(/"make".*"lines\[0\]\.price".*codecs/);
    await run.answer('ok', 1);
    expect(await run.result).toMatchObject(completedWith(1));
  });

  it.each(depths)(
    'fails its step under a store, with no retry, in $kind',
    async ({ add, inside }) => {
      const make = vi.fn(() => ({ price: new Money(1n) }));
      const body = (b) => b.step('a', scene.pass, scene.hooks).step('make', make, { retry: 3 });
      const c = add(chain('c'), body, { retry: 2 });
      const store = memoryStore();
      const { error } = await scene.end(scene.start(c, 1, { store, id: 'r' }));
      expect(error.message).toMatch(/"price"/);
      expect(error.message).toContain(`${inside}make`);
      expect([make.mock.calls.length, scene.paths('undo')]).toEqual([1, [`${inside}a`]]);
      expect((await c.peek('r', { store })).status).toBe('failed');
    },
  );

  const bad = { price: new Money(1n) };
  const c = chain('c').withData({});

  it.each([
    ['data', c.step('a', (_, { set }) => set(bad))],
    ['a prompt', c.waitFor('a', { prompt: bad })],
    ['a fallback', c.step('a', broken(), { fallback: () => bad })],
    ['an item', c.forEach('a', (b) => b.step('s', () => 1), { items: () => [bad] })],
    [
      'an item of a stream',
      c.forEach('a', (b) => b.step('s', () => 1), { items: () => [bad].values() }),
    ],
    [
      'what a reducer made',
      chain('c')
        .withData({ n: {} }, { n: () => bad })
        .step('a', (_, { set }) => set({ n: 1 })),
    ],
  ])('in %s fails the block under a store', async (_, failing) => {
    const error = await rejectionOf(failing.run(1, { store: memoryStore() }));
    expect(error).toMatchObject({ path: 'a', cause: expect.any(ValidationError) });
    expect(error.message).toContain('price"');
  });

  it.each([
    ['an undo', c.step('a', () => 1, { undo: () => bad }).step('b', broken()), 'failed'],
    ['a cleanup', c.step('a', () => 1, { cleanup: () => bad }), 'completed'],
    ['a tap', c.tap('a', () => bad), 'completed'],
    ['a when', c.step('a', () => 1, { when: () => bad }), 'completed'],
    ['an until', c.loop('a', (b) => b.step('s', () => 1), { until: () => bad }), 'completed'],
    [
      'a retry.before',
      c.step('a', (_, { attempt }) => attempt > 1 || broken()(), {
        retry: { attempts: 2, before: () => bad },
      }),
      'completed',
    ],
  ])('does no harm as what %s returns, which nothing reads', async (_, fine, status) => {
    const result = await fine.start(1, { store: memoryStore() }).result;
    expect(result).toMatchObject({ status, errors: [] });
  });

  it('is refused as the input by start(), which stores nothing', async () => {
    const store = memoryStore();
    expect(() => c.start(bad, { store })).toThrow(/input of a run of chain "c".*"price"/);
    expect((await store.list()).runs).toEqual([]);
  });

  it('is refused as an answer, and the wait stays open', async () => {
    const run = scene.start(c.waitFor('ok'), 1, { store: memoryStore() });
    await scene.clock.advance(0);
    await expect(run.answer('ok', bad)).rejects.toThrow(/answer to .*"ok".*"price"/);
    await run.answer('ok', 2);
    expect(await run.result).toMatchObject(completedWith(2));
  });

  it('names the codec that threw', async () => {
    const failing = { Money: { ...codecs.Money, encode: broken() } };
    const run = chain('c', { codecs: failing })
      .step('a', () => bad)
      .run(1, { store: memoryStore() });
    await expect(run).rejects.toThrow(/"a".*codec "Money" failed: boom/);
  });
});

it.each([
  [{ Money: { is: () => true } }, 'the methods "is", "encode" and "decode"'],
  [{ 'my money': codecs.Money }, 'the name of a codec'],
  [[codecs.Money], 'a codec for each name'],
])('a wrong codec is refused where it is written', (given, advice) => {
  expect(() => chain('c', { codecs: given })).toThrow(advice);
});
