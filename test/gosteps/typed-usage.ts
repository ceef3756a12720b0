// Compiled by types.test.ts, and never run. Each accepted use stands beside one that must be rejected.
import { chain, type Run } from 'stepchart';
import { fromLinkedSteps, fromSteps, markStateComplete, type Step } from 'stepchart/gosteps';
import { createQueue } from 'stepchart/queue';
import { atLeast, cached, throttled } from 'stepchart/wrappers';

const steps: Step<{ n: number }>[] = [
  { function: (ctx) => markStateComplete().withData({ n: ctx.getData('n') + 1 }) },
];
const counter = fromSteps(steps).step('sum', ({ n }, { data }) => n + data.n);
counter.run({ n: 1 }) satisfies Promise<number>;
// @ts-expect-error: the data has a number there
counter.run({ n: 'one' });

fromSteps([{ stepArgs: { a: 1 }, function: (ctx) => (ctx.setData('b', 2), markStateComplete()) }]);
// @ts-expect-error: the declared data has no such key
fromSteps<{ n: number }>([{ stepArgs: { m: 1 } }]);
// @ts-expect-error: a function returns a state
fromSteps([{ function: () => 5 }]);

fromLinkedSteps({ function: async (a: number, b: number) => [a + b] }).run([1, 2]);
// @ts-expect-error: a linked step returns an array
fromLinkedSteps({ function: () => 5 });

const users = chain<{ id: string }>('users').withData({ tenant: 'a' });
const size = (user: { id: string }) => user.id.length;

users.step('s', size, { wrap: cached({ key: (user, ctx) => user.id + ctx.data.tenant }) });
// @ts-expect-error: the input has no such field
users.step('s', size, { wrap: cached({ key: (user) => user.name }) });
// @ts-expect-error: an object is no key
users.step('s', size, { wrap: cached({ key: (user) => user }) });

users.step('s', (user) => user.id, {
  wrap: [atLeast('1s'), throttled({ every: '1s', mode: 'wait', key: (user) => user.id })],
});
// @ts-expect-error: the mode has no default
users.step('s', size, { wrap: throttled({ every: '1s' }) });

const limit = throttled({ every: '1s', mode: 'wait' });
const byId = cached({ key: (user: { id: string }) => user.id });
const sized = users.step('s', size, { wrap: [byId, limit] });
sized.step('next', (n) => n + 1, { wrap: limit });
// @ts-expect-error: that key cannot read a number
sized.step('next', (n) => n + 1, { wrap: byId });

const { submit } = createQueue();
submit(sized, { id: 'u' }, { priority: 1, data: { tenant: 'b' } }) satisfies Run<
  number,
  { tenant: string }
>;
// @ts-expect-error: the output is a number
submit(sized, { id: 'u' }) satisfies Run<string>;
// @ts-expect-error: the chain takes a user
submit(sized, 5);

submit(counter);
// @ts-expect-error: this chain needs an input
submit(sized);

const served = chain('served').withServices<{ db: string }>();
submit(served, 0, { services: { db: 'main' }, replace: 'key' });
// @ts-expect-error: the services are missing
submit(served, 0, { replace: 'key' });
