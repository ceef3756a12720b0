// The cases for runtimes that have AsyncLocalStorage.
import { AsyncLocalStorage } from 'node:async_hooks';
import { chain, memoryStore } from 'stepchart';
import { atApproval, busy, type Cases, expectEqual, outputOf } from './cases.js';

const tenants = new AsyncLocalStorage<string>();
let served = 0;

type Seen = (string | undefined)[];
const look = (_: unknown, { services }: { services: Seen }): void =>
  void services.push(tenants.getStore());

const LOOKS = 10;
const order = chain('order')
  .withServices<Seen>()
  .loop('rounds', (c) => c.tap('work', () => busy(10)).tap('look', look), { times: 4 })
  .sleep('nap', 1)
  .forEach('items', (c) => c.tap('look', look), { items: () => [1, 2], concurrency: 2 })
  .tap(
    'flaky',
    (input, ctx) => {
      look(input, ctx);
      if (ctx.attempt === 1) throw new Error('busy');
    },
    { retry: { attempts: 2, delay: 1 } },
  )
  .waitFor('approval')
  .tap('look', look, { cleanup: look });

async function serveTenant(): Promise<void> {
  const tenant = `tenant ${++served}`;
  const seen: Seen = [];
  const stored = served % 2 === 0 ? { store: memoryStore() } : {};
  const run = tenants.run(tenant, () => order.start(undefined, { services: seen, ...stored }));
  await atApproval(run);
  await tenants.run('the approver', () => run.answer('approval', true));
  await outputOf(run);
  expectEqual(seen, Array(LOOKS).fill(tenant));
}

export const tenantCases: Cases = {
  'own tenant': serveTenant,
  async 'own tenant among 20'() {
    await Promise.all(Array.from({ length: 20 }, serveTenant));
  },
};
