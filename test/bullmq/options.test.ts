import { createPostgresBackend } from 'bullmq';
import { chain, DefinitionError, memoryStore } from 'stepchart';
import { connectClient, startWorker } from 'stepchart/bullmq';
import { describe, expect, it } from 'vitest';
import { folderWith } from '../examples/run-example.js';

const order = chain('order');
const backend = () => {
  throw new Error('It connected before it had checked its options.');
};
const shared = { store: memoryStore(), connection: {}, backend };

describe('the options of a worker', () => {
  it.each([
    [{ chains: undefined }, 'has undefined as "chains". Give it an array of one or more chains.'],
    [{ chains: [] }, 'has an empty array as "chains"'],
    [{ chains: [order, 'order'] }, 'as "chains"'],
    [{ chains: [order, chain('order')] }, 'has "order" as the name of two chains'],
    [{ store: undefined }, 'has undefined as "store"'],
    [{ connection: undefined }, 'has undefined as "connection"'],
    [{ backend: 'postgres' }, 'Give it BullMQ\'s "createPostgresBackend"'],
    [{ queue: 'a:b' }, 'Give it a name without ":".'],
    [{ concurrency: Infinity }, 'Give it a whole number of 1 or more.'],
    [{ lockDuration: 0 }, 'has 0 as "lockDuration"'],
    [{ linger: 'soon' }, 'has "soon" as "linger"'],
    [{ signals: ['SIGKILL'] }, 'as "signals"'],
    [{ concurency: 2 }, 'has the unknown option "concurency"'],
  ])('refuse %o', async (wrong, words) => {
    const error = await startWorker({ ...shared, chains: [order], ...wrong }).catch((e) => e);
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(/^A worker /);
    expect(error.message).toContain(words);
  });
});

describe('the options of a client', () => {
  it('refuse those of a worker', async () => {
    await expect(connectClient({ ...shared, chains: [order] })).rejects.toThrow(
      'A client has the unknown option "chains".',
    );
  });

  it('refuse a prefix that the backend would ignore', async () => {
    const options = {
      ...shared,
      connection: { host: folderWith() },
      backend: createPostgresBackend,
      prefix: 'staging',
    };
    await expect(connectClient(options)).rejects.toThrow('which BullMQ ignores on PostgreSQL');
  });

  it('refuse an address as text without a backend, and do not show it', async () => {
    const options = { store: shared.store, connection: 'secret', queue: 'a' };
    const error = await connectClient(options).catch((thrown) => thrown);
    expect(error.message).toContain('{ url } for Redis');
    expect(error.message).not.toContain('secret');
  });
});
