import { chain, memoryStore, type Codec, type RunSnapshot } from 'stepchart';
import { is } from './exactly.js';

const store = memoryStore();
const count = chain<string>('count')
  .withData({ seen: 0 })
  .step('length', (text) => text.length);

// What comes back has the chain's output and data.
for (const run of [count.restore('text'), await count.open('id', { store })]) {
  const result = await run.result;
  if (result.status === 'completed') is<number>()(result.output);
  if (result.status === 'detached') is<Error | undefined>()(result.error);
  is<number>()(result.data.seen);
  is<string>()(run.checkpoint());
  is<Promise<void>>()(run.detach());
  // @ts-expect-error: the data has no such key
  void result.data.unseen;
}
is<RunSnapshot<{ seen: number }>>()(await count.peek('id', { store }));

// Each call takes its own options.
count.start('a', { store, id: 'id' });
count.restore('text', { retry: true, id: 'copy', store, grace: '1s' });
await count.open('id', { store, from: 'length', breakpoints: ['length'] });
// @ts-expect-error: a checkpoint is text
count.restore({});
// @ts-expect-error: `retry` is no number of attempts here
count.restore('text', { retry: 3 });
// @ts-expect-error: the data is in the checkpoint
count.restore('text', { data: { seen: 1 } });
// @ts-expect-error: so is the starting point
await count.open('id', { store, startAt: 'length' });
// @ts-expect-error: a stored run keeps its id
await count.open('id', { store, id: 'other' });
// @ts-expect-error: it needs a store
await count.open('id', {});
// @ts-expect-error: so does this
await count.peek('id');
// @ts-expect-error: a peek runs nothing
await count.peek('id', { store, retry: true });
// @ts-expect-error: a machine takes no store
count.toMachine({ store });
// @ts-expect-error: a Map is no store
count.start('a', { store: new Map() });

// Services are never stored, so they are given again, except to a peek.
const served = count.withServices<{ rate: number }>();
served.restore('text', { services: { rate: 1 } });
await served.open('id', { store, services: { rate: 1 } });
await served.peek('id', { store });
// @ts-expect-error: they are missing
served.restore('text');
// @ts-expect-error: they are missing
await served.open('id', { store });
// @ts-expect-error: they are wrong
await served.open('id', { store, services: { rate: '1' } });

// A codec's halves fit each other.
class Money {
  constructor(readonly cents: number) {}
}
const money: Codec<Money, number> = {
  is: (value) => value instanceof Money,
  encode: ({ cents }) => cents,
  decode: (cents) => new Money(cents),
};
chain('pay', { codecs: { money } });
// @ts-expect-error: it is given what `encode` made
void ({ ...money, decode: (text: string) => new Money(+text) } satisfies typeof money);
// @ts-expect-error: it cannot decode
chain('pay', { codecs: { money: { is: () => true, encode: String } } });
