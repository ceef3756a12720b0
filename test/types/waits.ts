import {
  chain,
  memoryStore,
  type Chain,
  type KnownWaits,
  type Nothing,
  type Run,
  type WaitHandle,
} from 'stepchart';
import { loadChain } from 'stepchart/documents';
import { fromSteps } from 'stepchart/gosteps';
import { createQueue } from 'stepchart/queue';
import { useChain } from 'stepchart/react';
import * as z from 'zod';
import { is } from './exactly.js';

const numbers = chain<number>('numbers');
const digits = z.string().transform(Number);
const asking = numbers.waitFor('ask', { schema: digits, prompt: (n) => ({ n }) });
type Ask = WaitHandle<{ n: number }, string>;

/** The names that a chain's runs can wait for. */
declare function namesOf<Name>(of: {
  start(...args: never): { wait(name: Name): unknown };
}): [Name];
const onlyAsk = is<['ask']>();
const anyName = is<[string]>();

// The prompt and the answer
const ask = await asking.start(1).wait('ask', { signal: AbortSignal.abort() });
is<{ n: number }>()(ask.prompt);
is<string>()(ask.id);
is<string>()(ask.path);
is<Promise<void>>()(ask.answer('1'));
// @ts-expect-error: an answer is what the schema takes, not what it gives
void ask.answer(1);
// @ts-expect-error: the answer is missing
void ask.answer();
// @ts-expect-error: no such wait
void asking.start(1).wait('aks');
const stepping = asking.step('s', (n) => n);
// @ts-expect-error: a step is no wait
void stepping.start(1).wait('s');
// @ts-expect-error: the chain has no waits
void numbers.start(1).wait('ask');

const kinds = numbers
  .waitFor('bare')
  .waitFor('text', { prompt: 'Go on?', schema: z.boolean().optional() })
  .waitFor('object', { prompt: { choices: ['a'] } })
  .waitFor('later', { prompt: async (_, ctx) => ctx.attempt })
  .waitFor<'given', boolean>('given', { prompt: (_, ctx) => ctx.path, schema: z.boolean() })
  .withData({ count: 0 })
  .withServices<{ rate: number }>()
  .start(1, { services: { rate: 1 } });
is<undefined>()((await kinds.wait('bare')).prompt);
is<[value?: unknown]>()([] as Parameters<Awaited<ReturnType<typeof kinds.wait<'bare'>>>['answer']>);
is<'Go on?'>()((await kinds.wait('text')).prompt);
await (await kinds.wait('text')).answer();
// @ts-expect-error: it may be left out, but it is no text
await (await kinds.wait('text')).answer('yes');
is<{ choices: string[] }>()((await kinds.wait('object')).prompt);
is<number>()((await kinds.wait('later')).prompt);
is<unknown>()((await kinds.wait('given')).prompt);

// Through every kind of block
const lists = chain<number[]>('lists');
const rescue = chain<{ error: unknown }>('rescue').waitFor('ask', { schema: digits });
const fallback = { fallback: rescue };
const rethrow = rescue.step('throw', (): never => {
  throw new Error('no');
});
onlyAsk(namesOf(numbers.group('g', asking)));
onlyAsk(namesOf(numbers.group('g', (c) => c.group('h', (d) => d.waitFor('ask')))));
onlyAsk(namesOf(asking.group('g', (c) => c.step('s', (n) => n)).sleep('z', 1)));
onlyAsk(namesOf(numbers.branch('b', () => 'x', { x: asking, y: (c) => c })));
onlyAsk(namesOf(numbers.parallel('p', { x: (c) => c.waitFor('ask'), y: numbers })));
onlyAsk(namesOf(numbers.race('r', { x: asking, y: (c) => c.sleep('z', 1) })));
onlyAsk(namesOf(lists.forEach('f', (c) => c.waitFor('ask'))));
onlyAsk(namesOf(numbers.forEach('f', (c) => c.waitFor('ask'), { items: (n) => [n] })));
onlyAsk(namesOf(numbers.loop('l', asking, { times: 2 })));
onlyAsk(namesOf(numbers.loop('l', (c) => c.waitFor('ask', { schema: digits }), { times: 2 })));
onlyAsk(namesOf(numbers.graph('g', (g) => g.group('a', asking).step('b', (n) => n))));
onlyAsk(namesOf(numbers.graph('g', (g) => g.group('a', (c) => c.waitFor('ask')))));
onlyAsk(namesOf(numbers.flow('f', (f) => f.group('a', asking).tap('b', (n) => n))));
onlyAsk(namesOf(numbers.flow('f', (f) => f.group('a', (c) => c.group('g', asking)))));
onlyAsk(namesOf(numbers.dynamic('d', async () => asking)));
onlyAsk(namesOf(numbers.step('s', (n) => n, fallback)));
onlyAsk(namesOf(numbers.tap('s', (n) => n, fallback)));
onlyAsk(namesOf(numbers.sleep('s', 1, fallback)));
onlyAsk(namesOf(numbers.group('g', numbers, fallback)));
onlyAsk(namesOf(numbers.dynamic('d', () => numbers, fallback)));
onlyAsk(namesOf(numbers.branch('b', () => 'x', { x: numbers }, fallback)));
onlyAsk(namesOf(numbers.parallel('p', { x: numbers }, fallback)));
onlyAsk(namesOf(numbers.race('r', { x: numbers }, fallback)));
onlyAsk(namesOf(lists.forEach('f', numbers, fallback)));
onlyAsk(namesOf(numbers.loop('l', numbers, fallback)));
onlyAsk(namesOf(numbers.graph('g', (g) => g.step('a', (n) => n), fallback)));
onlyAsk(namesOf(numbers.graph('g', (g) => g.step('a', (n) => n, fallback))));
onlyAsk(namesOf(numbers.flow('f', (f) => f.step('a', (n) => n), fallback)));
onlyAsk(namesOf(numbers.flow('f', (f) => f.step('a', (n) => n, { fallback: rethrow }))));
is<['ask' | 'own']>()(namesOf(numbers.waitFor('own', fallback)));
is<['a' | 'b']>()(
  namesOf(numbers.race('r', { a: (c) => c.waitFor('a'), b: (c) => c.waitFor('b') })),
);
is<Ask>()(
  await numbers
    .loop('l', (c) => c.race('r', { asking }))
    .start(1)
    .wait('ask'),
);

// Of two waits of one name, either may be the one that opens.
const twice = await numbers
  .waitFor('ask', { prompt: () => 1, schema: z.object({ a: z.number() }) })
  .group('g', (c) => c.waitFor('ask', { prompt: () => '', schema: z.object({ b: z.number() }) }))
  .start(1)
  .wait('ask');
is<number | string>()(twice.prompt);
await twice.answer({ a: 1, b: 2 });
// @ts-expect-error: only the outer one would take it
await twice.answer({ a: 1 });

// Where the waits are not known
const annotated: Chain<number, number> = asking;
const anyRun: Run = asking.start(1);
is<WaitHandle>()(await anyRun.wait('any'));
is<WaitHandle>()(await annotated.start(1).wait('any'));
anyName(namesOf(asking.pick('ask')));
anyName(namesOf(loadChain('')));
anyName(namesOf(fromSteps([])));
anyName(namesOf(numbers.waitFor(String(1))));
anyName(namesOf(numbers.loop<number | null>('l', (c) => c.waitFor('ask', { schema: digits }))));
const mixed = asking.group('g', annotated).start(1);
is<WaitHandle>()(await mixed.wait('any'));
is<Ask>()(await mixed.wait('ask'));

// From every way to a run
is<Ask>()(await asking.restore('').wait('ask'));
is<Ask>()(await (await asking.open('id', { store: memoryStore() })).wait('ask'));
is<Ask>()(await createQueue().submit(asking, 1).wait('ask'));
is<Ask | undefined>()(await useChain(asking).run?.wait('ask'));
// @ts-expect-error: no such wait
void createQueue().submit(asking, 1).wait('aks');
// @ts-expect-error: no such wait
void useChain(asking).start(1).wait('aks');
declare const stated: Run<1, 1, KnownWaits<{ name: 'ask'; prompt: { n: number }; answer: string }>>;
is<Ask>()(await stated.wait('ask'));

// Waits never decide what fits a type.
/* eslint-disable no-useless-assignment -- The assignments are what is tested. */
export let growing = chain('growing');
growing = growing.waitFor('a');
growing = ['b', 'c'].reduce((c, name) => c.waitFor(name, { prompt: name }), growing);
let swapped = numbers.group('g', asking);
swapped = numbers.group('g', numbers);
swapped = numbers.group('g', annotated);
let run = swapped.start(1);
run = annotated.start(1);
run = numbers.waitFor('other', { schema: z.number() }).start(1);
interface OwnRun extends Run<number, Nothing> {
  label?: string;
}
export const own: OwnRun[] = [run, numbers.start(1), { ...run }];
export const part: Omit<Run, 'actor'> = run;
export const back: typeof run = own[0]!;
numbers.graph('g', (g) => ['a', 'b'].reduce((nodes, name) => nodes.group(name, asking), g));
numbers.flow('f', (f) => {
  let nodes = f.group('a', numbers);
  nodes = f.group('a', asking);
  return nodes;
});
export const generic = <In>(name: string, prompt: In & object): Chain<In, unknown> =>
  chain<In>(name).waitFor(name, { prompt });
