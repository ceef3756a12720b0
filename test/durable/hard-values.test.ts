import { runInNewContext as foreign } from 'node:vm';
import * as devalue from 'devalue';
import { chain, memoryStore, ValidationError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';

class Box {
  constructor(public held?: unknown) {}
}

const box = { is: (v) => v instanceof Box, encode: (b) => b.held, decode: (held) => new Box(held) };

/** The result of a stored run, and the same when it is opened again. */
async function stored(c, input?) {
  const options = { store: memoryStore(), id: 'r' };
  const run = c.start(input, options);
  const live = await run.result;
  const opened = await (await c.open('r', { store: options.store })).result;
  return { live, opened, run };
}

const giving = (value, options?) => chain('c', options).step('make', () => value);
const back = async (value, options?) => (await stored(giving(value, options))).opened.output;

function nested(depth, wrap = (inner): unknown => ({ inner })) {
  let value: unknown = 1;
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}

it("stores another realm's values as this realm's", async () => {
  const source = `[new Map([[1, new Set([2])]]), new Date(1), /a/g, new Uint8Array([1]), [{ a: 1 }],
    new TypeError('t'), new AggregateError([new RangeError('r')], 'all')]`;
  const is = vi.fn((_) => false);
  const value = await back(foreign(source), { codecs: { box: { ...box, is } } });
  expect(value).toStrictEqual((0, eval)(source));
  expect(is.mock.calls.some(([asked]) => Array.isArray(asked))).toBe(false);
});

it('writes tables that devalue reads, and reads those that it writes', async () => {
  const bytes = new Uint16Array([1, 2, 3, 4]);
  const value = [
    [undefined, NaN, -0, Infinity, -Infinity, null, '', 2n, Object(1n), Object(NaN), Object('s')],
    [Object.assign([], { 2: 1 }), Object.assign([1], { 9000: 1 }), new Date(NaN), /a/, /b/gi],
    [bytes, bytes.subarray(1, 3), new DataView(bytes.buffer, 2, 2), new URLSearchParams('a=1')],
    [Object.assign(Object.create(null), { a: new Map([[new Set([1]), {}]]) })],
  ];
  const c = chain('c').waitFor('ok');
  const run = c.start(value);
  const chunk = JSON.parse(run.checkpoint());
  await run.detach();
  const entries = devalue.unflatten(chunk.entries);
  const text = JSON.stringify({
    ...chunk,
    checksum: undefined,
    entries: JSON.parse(
      devalue.stringify(entries.map((e) => (e.input ? { ...e, input: value } : e))),
    ),
  });
  const again = c.restore(text);
  const inputOf = (all) => all.find(({ kind }) => kind === 'head').input;
  const reread = devalue.unflatten(JSON.parse(again.checkpoint()).entries);
  await again.detach();
  const own = value.with(2, value[2].with(2, new DataView(bytes.buffer.slice(2, 4))));
  expect([inputOf(entries), inputOf(reread)]).toEqual([own, own]);
});

describe.each([
  ['a Response', () => new Response('', { status: 503 }), { status: 503, message: 'a Response' }],
  ['an instance', () => new Box({ n: 1, f() {} }), { held: { n: 1, f: 'a function' } }],
  ['a symbol', () => Symbol('no'), 'Symbol(no)'],
  ['a registered symbol', () => Symbol.for('no'), 'Symbol(no)'],
  ['a function', () => () => 1, 'a function'],
  ['an object with a method', () => ({ code: 7, f() {} }), { code: 7, f: 'a function' }],
])('a step that throws %s', (_, make, kept) => {
  const standIn = typeof kept === 'string' ? kept : expect.objectContaining(kept);

  it('is retried under a store, and the live run keeps the real value', async () => {
    const thrown = make();
    const step = vi.fn(() => Promise.reject(thrown));
    const on = (error) => error === thrown;
    const { live, opened } = await stored(
      chain('c').step('a', step, { retry: { attempts: 3, on } }),
    );
    expect([step.mock.calls.length, live.error.cause === thrown]).toEqual([3, true]);
    expect([opened.error.message, opened.error.cause]).toEqual([live.error.message, standIn]);
  });

  it('is caught by a flow', async () => {
    const thrown = make();
    const c = chain('c').flow('f', (f) =>
      f
        .step('a', () => Promise.reject(thrown), { catch: 'b' })
        .step('b', (_, { error }) => ({ error })),
    );
    const { live, opened } = await stored(c);
    expect([live.output.error, opened.output.error]).toEqual([thrown, standIn]);
  });

  it('is passed on by a fallback, by "collect" and in an AggregateError', async () => {
    const thrown = make();
    const arm = (b) => b.step('a', () => Promise.reject(thrown));
    const fallback = (error) => ({ error });
    const passed = await stored(
      chain('c')
        .group('g', arm, { fallback })
        .step('b', (v) => v),
    );
    expect([passed.live.output.error, passed.opened.output.error]).toEqual([thrown, standIn]);
    const c = chain('c')
      .parallel('p', { arm }, { onError: 'collect' })
      .step('b', (v) => v);
    const { opened, run } = await stored(c);
    expect(Object.values(opened.output.arm)).toContainEqual(standIn);
    expect((await c.restore(run.checkpoint()).result).output).toEqual(opened.output);
    const raced = await stored(chain('c').race('r', { one: arm, two: arm }));
    expect(raced.opened.error.cause.errors).toEqual([standIn, standIn]);
  });
});

it('stores a thrown value that cannot even be looked at, or is past the limits', async () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const hostile = Object.defineProperty(new Error('e'), 'code', { get: () => proxy.x });
  for (const thrown of [hostile, nested(20_000), { text: 'x'.repeat(2 ** 26 + 1) }]) {
    const step = vi.fn(() => Promise.reject(thrown));
    const { opened } = await stored(chain('c').step('a', step, { retry: 2 }));
    expect([opened.status, step.mock.calls.length]).toEqual(['failed', 2]);
  }
});

it.each([Uint8Array, Float64Array, BigInt64Array, DataView])(
  'stores only the bytes of a view: %o',
  async (View) => {
    const { buffer } = new Uint8Array(4_000_000).map((_, at) => at);
    const view = new (View as Uint8ArrayConstructor)(buffer, 64, 16);
    const { opened, run } = await stored(giving(view));
    expect(run.checkpoint().length).toBeLessThan(2000);
    expect(opened.output).toBeInstanceOf(View);
    expect(opened.output.buffer).toEqual(buffer.slice(64, 64 + view.byteLength));
  },
);

describe('a cycle', () => {
  it('comes back through a key named __proto__, an error and a codec', async () => {
    const value = JSON.parse('{"__proto__":{}}');
    Object.assign(value, {
      self: value,
      error: new Error('e', { cause: value }),
      box: new Box(value),
    });
    const got = await back(value, { codecs: { box } });
    expect([got.self, got.error.cause, got.box.held].map((each) => each === got)).not.toContain(
      false,
    );
    expect(Object.keys(got)).toEqual(Object.keys(value));
  });

  it('fails its step if a codec would need its own result', async () => {
    const value = new Box();
    value.held = { value };
    const { opened } = await stored(giving(value, { codecs: { box } }));
    expect(opened.error.message).toMatch(/"make".*a Box that its codec encodes with itself inside/);
  });
});

describe('the limits', () => {
  it.each([
    ['objects', (inner) => ({ inner }), (outer) => outer.inner],
    ['Maps', (inner) => new Map([[1, inner]]), (outer) => outer.get(1)],
    ['codecs', (inner) => new Box(inner), (outer) => outer.held],
  ])(
    'let 10,000 levels of %s through, also inside what the engine makes',
    async (_, wrap, open) => {
      const make = (b) => b.step('make', () => nested(10_000, wrap));
      const c = chain('c', { codecs: { box } }).forEach('f', make, {
        items: () => [1],
        into: 'all',
      });
      let [value] = (await stored(c, {})).opened.output.all;
      for (let level = 0; level < 10_000; level++) value = open(value);
      expect(value).toBe(1);
    },
  );

  it('let through a long chain of shared parts', async () => {
    const links = [{}];
    while (links.length < 30_000) links.push({ before: links.at(-1) });
    const got = await back(links.reverse());
    expect(got[0].before === got[1]).toBe(true);
  });

  it.each([
    ['10,000 levels', () => nested(10_001)],
    ['64 MiB', () => 'x'.repeat(2 ** 26 + 1)],
    ['64 MiB', () => [new Uint8Array(2 ** 25), new Uint8Array(2 ** 25)]],
  ])('fail a step past %s, and the run unwinds', async (limit, make) => {
    const undo = vi.fn();
    const { opened } = await stored(
      chain('c')
        .step('a', () => 1, { undo })
        .step('make', make),
    );
    expect(opened.error.cause).toBeInstanceOf(ValidationError);
    expect(opened.error.message).toContain(`the limit of ${limit}`);
    expect(undo).toHaveBeenCalledOnce();
  });

  it('do not keep a stored run from opening', async () => {
    const c = giving(nested(20_000));
    const run = c.start();
    await run.result;
    const restored = c.restore(run.checkpoint(), { store: memoryStore() });
    expect((await restored.result).status).toBe('completed');
  });
});

it('keeps a checkpoint fit for a script element', async () => {
  const { run } = await stored(giving('</script><!--'));
  expect(run.checkpoint()).not.toMatch(/<\/|<!--/);
});

describe('what is never awaited', () => {
  it.each(['is', 'encode', 'decode'])('is refused as an async "%s" of a codec', (method) => {
    const codecs = { box: { ...box, [method]: async () => 1 } };
    expect(() => chain('c', { codecs })).toThrow(
      `async function as "${method}" of the codec "box"`,
    );
  });

  it.each(['is', 'encode'])('fails the step when "%s" gives a promise', async (method) => {
    const codecs = { box: { ...box, [method]: () => Promise.reject(new Error()) } };
    const { live } = await stored(giving(new Box(), { codecs }));
    expect(live.error.message).toContain(`its "${method}" gave a promise`);
  });

  it('refuses the restore when "decode" gives a promise', async () => {
    const codecs = { box: { ...box, decode: () => Promise.resolve(new Box()) } };
    await expect(back(new Box(), { codecs })).rejects.toThrow('its "decode" gave a promise');
  });

  it('is refused as a reducer', async () => {
    const declare = (n) => chain('c').withData({ n: 0 }, { n });
    expect(() => declare(async () => 1)).toThrow('async function as the reducer of "n"');
    const c = declare(() => Promise.reject(new Error())).tap('a', (_, { set }) => set({ n: 1 }));
    await expect(c.run()).rejects.toThrow('whose reducer gave a promise');
  });
});
