import { chain } from 'stepchart';
import { explore, mock } from 'stepchart/testing';
import { gives, is } from './exactly.js';

const order = chain<number>('order')
  .withServices<{ bank: string }>()
  .step('charge', (sum) => `${sum}`)
  .group('lines', (c) => c.step('reserve', (text) => text.length));
const options = { services: { bank: '' } };

gives<number>()(
  mock(order, {
    charge: (_, ctx) => is<string>()(ctx.services.bank),
    'lines/reserve': { run: () => 1 },
  }),
);
// @ts-expect-error There is no such top-level block.
mock(order, { chrage: () => '' });

await explore(() => ({
  chain: order,
  input: 1,
  options,
  answers: { a: true, b: ({ path }) => is<string>()(path) },
  check: (result) => result.status === 'completed' && is<number>()(result.output),
}));
await explore(async () => ({
  chain: await Promise.resolve(order),
  input: 1,
  options,
  check: ({ status }) => status !== 'failed',
}));
// @ts-expect-error The input is the chain's.
await explore(() => ({ chain: order, input: '1', options, check: () => true }));
// @ts-expect-error The services are needed.
await explore(() => ({ chain: order, input: 1, check: () => true }));
