import { chain, finish, skip } from 'stepchart';
import * as z from 'zod';
import { gives, is } from './exactly.js';

const numbers = chain<number>('numbers');
const text = numbers.step('text', (n) => String(n));
const length = chain<string>('length').step('length', (s) => s.length);
const served = numbers.withServices<{ rate: number }>();

// branch
gives<string | boolean>()(
  numbers.branch('b', (n) => (n > 0 ? 'x' : 'y'), {
    x: (c) => c.step('s', (n) => String(n)),
    y: (c) => c.step('s', (n) => n > 1),
  }),
);
gives<string | number>()(numbers.branch('b', (n) => (n > 0 ? 'x' : undefined), { x: text }));
gives<string>()(numbers.branch('b', async () => 'x', { x: text }));
// @ts-expect-error: no such arm
numbers.branch('b', (n) => (n > 0 ? 'x' : 'z'), { x: text, y: text });
// @ts-expect-error: no such arm
numbers.branch('b', () => 'z', { x: (c) => c.step('s', (n) => n) });
// @ts-expect-error: the arm takes text
numbers.branch('b', () => 'x', { x: length });

// group and dynamic
gives<number>()(text.group('g', (c) => c.step('s', (s, ctx) => (s + ctx.results.text).length)));
gives<number>()(text.group('g', length));
numbers.group('g', (c) => c.step('s', (n) => String(n)), { undo: (s) => is<string>()(s) });
// @ts-expect-error: the chain takes text
numbers.group('g', length);
// @ts-expect-error: a body must return its chain
numbers.group('g', (c) => void c.step('s', (n) => n));
served.group('g', served);
// @ts-expect-error: the inner chain needs services
numbers.group('g', served);
gives<boolean | Date>()(
  numbers
    .group('g', (c) => c.step('s', (n) => (n > 0 ? finish(new Date()) : n)))
    .step('t', (n) => is<number>()(n) > 0),
);
gives<string>()(numbers.dynamic('d', () => text));
gives<number>()(text.dynamic('d', (s) => chain<string>(s).step('s', (t) => t.length)));
// @ts-expect-error: the chain takes text
numbers.dynamic('d', () => length);

// parallel and race
gives<{ a: string; b: boolean }>()(
  numbers.parallel('p', { a: text, b: (c) => c.step('s', (n) => n > 0) }),
);
gives<{ a: PromiseSettledResult<string> }>()(
  numbers.parallel('p', { a: text }, { onError: 'collect' }),
);
gives<string | boolean>()(numbers.race('r', { a: text, b: (c) => c.step('s', (n) => n > 0) }));
// @ts-expect-error: a race has no concurrency
numbers.race('r', { a: text }, { concurrency: 1 });

// forEach
gives<string[]>()(chain<number[]>('c').forEach('f', (c) => c.step('s', (n) => n.toFixed())));
gives<Map<Date, string>>()(chain<Map<Date, number>>('c').forEach('f', text));
gives<{ a: string }>()(chain<{ a: number }>('c').forEach('f', text));
gives<number[]>()(chain<number[]>('c').forEach('f', text, { discard: true }));
gives<PromiseSettledResult<string>[]>()(
  chain<number[]>('c').forEach('f', text, { onError: 'collect', concurrency: 2 }),
);
declare function lines(n: number): AsyncGenerator<string>;
gives<number[]>()(numbers.forEach('f', (c) => c.step('s', (s) => s.length), { items: lines }));
gives<number[]>()(
  numbers.forEach('f', (c) => c.step('s', (s) => s.length), { items: (n: number) => [`${n}`] }),
);
gives<number[]>()(numbers.forEach('f', length, { items: (n) => lines(n) }));
gives<string[]>()(
  numbers.forEach('f', (c) => c.step('s', (s) => String(s)), { items: (n) => lines(n) }),
);
// @ts-expect-error: the items are text
numbers.forEach('f', text, { items: (n) => lines(n) });
// @ts-expect-error: the items are text
chain<string[]>('c').forEach('f', text);
// @ts-expect-error: a number is no collection
numbers.forEach('f', (c) => c);

// graph
gives<{ a: string; b: boolean; c: number; d: number }>()(
  numbers.graph('g', (g) =>
    g
      .step('a', (n) => String(n))
      .step('b', (_, { results }) => is<string>()(results.a) === '', { after: ['a'] })
      .group('c', (c) => c.step('s', (_, { results }) => results.a.length), { after: 'b' })
      .tap('d', (n) => String(n)),
  ),
);
// @ts-expect-error: no such node
numbers.graph('g', (g) => g.step('a', (n) => n).step('b', (n) => n, { after: ['z'] }));
// @ts-expect-error: b does not depend on a
numbers.graph('g', (g) => g.step('a', (n) => n).step('b', (_, { results }) => results.a));

// loop
gives<number>()(numbers.loop('l', (c) => c.step('s', (n) => n + 1), { while: (n) => n < 8 }));
gives<number | string>()(
  numbers.loop('l', (c) => c.step('s', (n) => (n > 3 ? finish(String(n)) : n + 1))),
);
gives<number | null>()(
  numbers.loop<number | null>('l', (c) => c.step('s', (n) => (n ? null : 1)), {
    until: (n) => n === null,
    when: (n) => n > 0,
  }),
);
numbers
  .loop('l', (c) => c.step('s', (n) => n + 1), { times: 2 })
  .step('s', (_, { results }) => is<number>()(results.l));
// @ts-expect-error: a round must give what it takes
numbers.loop('l', (c) => c.step('s', (n) => String(n)), { times: 2 });
// @ts-expect-error: the input is no text
numbers.loop<string>('l', (c) => c, { times: 2 });

// flow
gives<number>()(
  numbers.flow('f', (f) =>
    f
      .step('a', async (n) => n - 3, {
        route: (n) => (n < 0 ? 'done' : 'again'),
        next: { again: 'b', done: null },
      })
      .group('b', (c) => c.step('s', (n, { results }) => results.a ?? n), { next: 'c' })
      .step('c', (n) => (n > 0 ? n : skip()), {
        route: (n) => n > 0,
        next: { true: 'a', false: null },
        when: (n) => n > 1,
        fallback: () => 0,
        undo: (n) => is<number>()(n),
      }),
  ),
);
gives<{ id: string; note?: string }>()(
  chain<{ id: string }>('c').flow<{ id: string; note?: string }>('f', (f) =>
    f.step('a', (s) => ({ ...s, note: 'n' }), { next: 'b' }).step('b', () => 'm', { into: 'note' }),
  ),
);
// @ts-expect-error: a node must give what it takes
numbers.flow('f', (f) => f.step('a', (n) => String(n)));
// @ts-expect-error: no such route
numbers.flow('f', (f) => f.step('a', (n) => n, { route: () => 'z', next: { done: null } }));

// sleep and waitFor
gives<number>()(numbers.sleep('s', (n) => n * 1000).sleep('t', '1s'));
gives<boolean>()(numbers.waitFor('w', { schema: z.boolean(), prompt: (n) => is<number>()(n) }));
gives<unknown>()(numbers.waitFor('w'));
gives<{ id: string; ok: boolean }>()(
  chain<{ id: string }>('c').waitFor('w', { schema: z.boolean(), into: 'ok' }),
);
gives<boolean | null>()(
  numbers.waitFor('w', { schema: z.boolean(), timeout: '1h', fallback: () => null }),
);
// @ts-expect-error: no duration
numbers.sleep('s', () => true);
