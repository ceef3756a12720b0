// Never run: types.test.ts has the compiler check it.
import { createPostgresBackend } from 'bullmq';
import { chain, type Store } from 'stepchart';
import { connectClient, startWorker } from 'stepchart/bullmq';

declare const store: Store;
const redis = { store, connection: { port: 6379 } };
const postgres = { store, connection: { connectionString: '', migrate: true } };
const plain = chain('plain');
const mail = chain<{ to: string }>('mail')
  .withData({ sent: 0 })
  .withServices<{ send: (to: string) => number }>()
  .step('send', ({ to }, { services }) => services.send(to));

await startWorker({ ...redis, chains: [plain] });
await startWorker({ ...redis, chains: [plain, mail], services: { send: () => 1, more: true } });
// @ts-expect-error: a chain needs services
await startWorker({ ...redis, chains: [plain, mail] });
// @ts-expect-error: and these are not they
await startWorker({ ...redis, chains: [mail], services: { send: 1 } });

await connectClient({ ...postgres, backend: createPostgresBackend });
// @ts-expect-error: only the PostgreSQL backend takes text
await connectClient({ store, connection: 'text' });

const client = await connectClient(redis);
await client.start(plain);
const run = await client.start(mail, { to: 'a' }, { data: { sent: 1 } });
// @ts-expect-error: the input is missing
await client.start(mail);
// @ts-expect-error: the input is wrong
await client.start(mail, { to: 1 });
// @ts-expect-error: services belong to the worker
await client.start(mail, { to: 'a' }, { services: {} });

(await run.peek()).data.sent satisfies number;
const result = await client.get(mail, run.id).result();
result.status satisfies 'completed' | 'failed' | 'cancelled';
if (result.status === 'completed') {
  result.output satisfies number;
  // @ts-expect-error: the output is no text
  result.output satisfies string;
}
