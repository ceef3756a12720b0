/**
 * The chains whose runs are in test/fixtures/checkpoints/version-1. Those files are what users have stored,
 * so they are never written again, and the blocks here stay where they are.
 */

import { chain } from 'stepchart';
import type { FakeClock } from '../support/clock.js';

export class Money {
  constructor(readonly cents: bigint) {}
}

const codecs = {
  Money: { is: (v) => v instanceof Money, encode: (m) => m.cents, decode: (c) => new Money(c) },
};

export const VALUES = {
  price: new Money(250n),
  at: new Date(86_400_000),
  tags: new Map([['é', new Set([undefined, NaN])]]),
  bytes: [new Uint8Array([1, 2]), Buffer.from('ab')],
  odd: JSON.parse('{"__proto__":1}'),
};

/** `log` gets the path and key of each call. While `down`, the step `ship` fails. */
export function chainsOn(clock: FakeClock, log: string[], down = false) {
  const takes =
    (ms: number, work = (input, _ctx) => input) =>
    async (input, ctx) => {
      log.push(ctx.key);
      await clock.sleep(ms, ctx.signal);
      return work(input, ctx);
    };
  const refuse = () => {
    throw new RangeError('refused');
  };
  const second = (input, { attempt }) => (attempt > 1 ? input : refuse());
  const count = (n, { set }) => (set({ total: 1 }), n + 1);
  function* letters() {
    yield* ['a', 'b', 'c'];
  }
  function* breaks() {
    yield 'a';
    refuse();
  }

  const busy = chain('busy', { version: 3 })
    .withData({ total: 0 }, { total: 'add' })
    .step('passed', refuse)
    .step('absorbed', refuse, { fallback: () => 0 })
    .parallel('all', {
      backoff: (c) => c.step('s', takes(0, second), { retry: { attempts: 2, delay: 100 } }),
      rounds: (c) => c.loop('l', (b) => b.step('s', takes(10, count)), { times: 4 }),
      stream: (c) => c.forEach('e', (b) => b.step('s', takes(10)), { items: letters }),
      visits: (c) =>
        c.flow('f', (f) =>
          f.step('s', takes(10, count), {
            route: (n) => (n < 4 ? 'on' : 'end'),
            next: { on: 's', end: null },
          }),
        ),
      slow: (c) => c.step('s', takes(100)),
      asks: (c) => c.waitFor('ok', { prompt: 'Sure?' }),
      naps: (c) => c.sleep('nap', 200),
    })
    .waitFor('early', { early: true, into: 'early' });

  const slowUndo = { undo: takes(100) };
  const unwinding = chain('unwinding').parallel(
    'all',
    {
      late: (c) =>
        c.group('g', (g) => g.step('s', takes(0), slowUndo).sleep('nap', 50), { timeout: 10 }),
      broken: (c) => c.forEach('e', (b) => b.step('s', takes(0), slowUndo), { items: breaks }),
      waits: (c) => c.waitFor('ok'),
    },
    { onError: 'wait' },
  );

  const order = chain('order', { codecs })
    .withData({ total: 0 }, { total: 'add' })
    .tap(
      'load',
      takes(0, (_, ctx) => count(0, ctx)),
    )
    .branch('route', () => (log.push('resolver'), 'post'), {
      post: (c) =>
        c
          .tap(
            'pack',
            takes(0, (_, ctx) => count(0, ctx)),
          )
          .tap('reserve', takes(0), { undo: takes(0) })
          .tap(
            'ship',
            takes(10, (input) => (down ? refuse() : input)),
          ),
    });

  return { busy, unwinding, order };
}
