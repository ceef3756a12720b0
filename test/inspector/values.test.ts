import { runInNewContext } from 'node:vm';
import { chain } from 'stepchart';
import type { InspectorServerOptions } from 'stepchart/node';
import { describe, expect, it, vi } from 'vitest';
import { connect } from './client.js';
import { serve } from './kit.js';

vi.setConfig({ testTimeout: 60_000 });

/** A run that is held with this input, and the preview that a viewer gets of it. */
async function hold(input: unknown, options?: InspectorServerOptions) {
  const { url, attach } = await serve(options);
  const run = attach(
    chain('echo')
      .step('take', (value) => value)
      .start(input, { breakpoints: ['take'] }),
  );
  const client = await connect(url);
  const { blocks } = await client.entry(({ type }) => type === 'held');
  const before: string = blocks[0].input;
  const edit = (change: (shown) => unknown, stale = before) => {
    const shown = JSON.parse(before);
    const text = JSON.stringify(change(shown) ?? shown);
    return client.command({ type: 'edit', path: 'take', part: 'input', before: stale, text });
  };
  return {
    run,
    client,
    before,
    shown: JSON.parse(before),
    edit,
    held: () => run.debug.held[0].input,
  };
}

class Account {
  id = 1;
}

const raise = () => {
  throw new Error('Do not touch');
};

describe('a preview', () => {
  it('names what JSON cannot hold', async () => {
    const { shown } = await hold({
      simple: [undefined, NaN, 10n, Symbol('s'), raise, new Date(0), /a/g, new Uint8Array(3)],
      map: new Map([['a', new Set([1])]]),
      account: new Account(),
      promise: Promise.resolve(),
    });
    expect(shown).toEqual({
      simple: [
        ...['‹undefined›', '‹NaN›', '‹10n›', '‹Symbol(s)›', '‹function raise›'],
        ...['‹Date 1970-01-01T00:00:00.000Z›', '‹/a/g›', '‹Uint8Array of 3 bytes›'],
      ],
      map: { '‹type›': 'Map', entries: [['a', { '‹type›': 'Set', values: [1] }]] },
      account: { '‹type›': 'Account', id: 1 },
      promise: '‹Promise›',
    });
  });

  it('calls no getter or toJSON, and survives proxies that throw', async () => {
    const called = vi.fn(raise);
    const { proxy: revoked, revoke } = Proxy.revocable({}, {});
    revoke();
    const { shown, run } = await hold({
      lazy: Object.defineProperty({}, 'value', { get: called, enumerable: true }),
      json: Object.create({ toJSON: called }),
      revoked,
      angry: new Proxy({}, { ownKeys: raise }),
      fine: 1,
    });
    expect(shown).toEqual({
      lazy: { value: '‹getter›' },
      json: {},
      revoked: '‹unreadable›',
      angry: '‹unreadable›',
      fine: 1,
    });
    run.resume();
    expect(await run.result).toMatchObject({ status: 'completed' });
    expect(called).not.toHaveBeenCalled();
  });

  it.each([
    ['long', () => Array(1e6).fill('x'.repeat(1e4))],
    [
      'wide',
      () =>
        Object.fromEntries(
          Array.from({ length: 1e4 }, (_, n) => [`${n}`.padEnd(500), 'x'.repeat(1e4)]),
        ),
    ],
    ['deep', () => Array.from({ length: 1e5 }).reduce((inner) => ({ inner }), {})],
    ['bushy', () => Array.from({ length: 30 }).reduce((inner) => Array(40).fill(inner), 1)],
  ])('of a value that is very %s is small', async (_, make) => {
    expect((await hold(make())).before.length).toBeLessThan(20_000);
  });

  it('masks password- and token-like keys wherever a value is shown', async () => {
    const { url, attach } = await serve();
    const secrets = {
      user: { Password: 'hunter2', api_key: 'hunter2', name: 'visible' },
      headers: new Map([['Authorization', 'hunter2']]),
      link: new URL('https://me:hunter2@shop.example/?access_token=hunter2'),
    };
    const leaky = chain('leaky')
      .step(
        'write',
        (_, { set, log, emit }) => (set(secrets), log.info('in', secrets), emit(secrets), secrets),
      )
      .waitFor('ask', { prompt: secrets, timeout: 1, fallback: () => secrets })
      .step('throw', () => Promise.reject(Object.assign(new Error('no'), secrets)));
    await attach(leaky.start(secrets)).result;
    const { entry, messages } = await connect(url);
    await entry(({ type, status }) => type === 'run' && status === 'failed');
    expect(JSON.stringify(messages)).toContain('visible');
    expect(JSON.stringify(messages)).not.toContain('hunter2');
  });

  it.each([
    [
      ['IBAN', /^card/g],
      ['token', 'iban', 'cardNumber', 'cardName'],
    ],
    [(key: string) => key === 'iban', ['iban']],
    [false, []],
  ])('masks as `redact: %s` says', async (redact, masked) => {
    const { shown } = await hold({ token: 1, iban: 2, cardNumber: 3, cardName: 4 }, { redact });
    expect(Object.keys(shown).filter((key) => shown[key] === '‹redacted›')).toEqual(masked);
  });
});

describe('an edit of a preview', () => {
  const input = () => ({
    name: 'old',
    gone: true,
    password: 'hunter2',
    text: 'x'.repeat(1200),
    when: new Date(0),
    account: new Account(),
    list: Array.from({ length: 80 }, (_, n) => n),
    wide: Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`k${n}`, n])),
  });

  it('changes what was changed, and keeps the real value of all that was masked or cut', async () => {
    const given = input();
    const { edit, held } = await hold(given);
    const refusal = await edit((shown) => {
      shown.name = shown.added = shown.list[1] = shown.wide.k0 = 'new';
      delete shown.gone;
    });
    expect(refusal).toBeUndefined();
    const { gone, list, wide, ...rest } = input();
    expect(held()).toStrictEqual({
      ...rest,
      name: 'new',
      added: 'new',
      list: (list as unknown[]).with(1, 'new'),
      wide: { ...wide, k0: 'new' },
    });
    expect(given).toEqual(input());
  });

  it('replaces a masked value that is written anew', async () => {
    const { edit, held } = await hold(input());
    await edit((shown) => void (shown.password = 'other'));
    expect(held()).toEqual({ ...input(), password: 'other' });
  });

  it.each([
    ['input.text', (shown) => void (shown.text = `y${shown.text}`)],
    ['input.list', (shown) => void shown.list.shift()],
    ['input.copy', (shown) => void (shown.copy = shown.password)],
    ['input.account', (shown) => void (shown.account.id = 2)],
  ])('is refused where %s would take a mark for a value', async (where, change) => {
    const { edit, held } = await hold(input());
    expect(await edit(change)).toContain(
      `"${where}" was changed, but still has a part in ‹angle quotes›`,
    );
    expect(held()).toEqual(input());
  });

  it('is refused if the input has changed since it was shown', async () => {
    const { edit, held, run } = await hold({ n: 1 });
    run.debug.edit({ input: { n: 2 } });
    expect(await edit(() => ({ n: 3 }))).toContain('has changed since it was shown');
    expect(held()).toEqual({ n: 2 });
  });
});

it("previews another realm's values as this realm's", async () => {
  const source = `[new Map([[1, new Set([2])]]), new Date(1), /a/g, new ArrayBuffer(2),
    Object.assign(new TypeError('t'), { stack: 's' })]`;
  const [foreign, own] = [await hold(runInNewContext(source)), await hold((0, eval)(source))];
  expect(foreign.shown).toEqual(own.shown);
});
