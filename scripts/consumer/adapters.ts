// A user's program with the entry points that need Node or a peer, and the rest that program.ts leaves
// out. Those that need a server or a browser get only as far as checking their options.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { isBuiltin } from 'node:module';
import type { AddressInfo } from 'node:net';
import { PassThrough } from 'node:stream';
import { trace } from '@opentelemetry/api';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { chain, DefinitionError, memoryStore } from 'stepchart';
import { connectClient, startWorker } from 'stepchart/bullmq';
import { storeChecks } from 'stepchart/conformance';
import { toDot, toMermaid, toStatechart } from 'stepchart/diagram';
import { loadChain, toDocument } from 'stepchart/documents';
import { http } from 'stepchart/http';
import { reconcile } from 'stepchart/kubernetes';
import { command, showRun } from 'stepchart/node';
import { traceRun } from 'stepchart/otel';
import { useChain } from 'stepchart/react';
import { sqliteStore, type SqliteDatabase } from 'stepchart/sqlite';

const doubling = chain<number>('doubling').step('double', (n) => n * 2);

// Their declarations must be able to name every type that is inferred.
export const loaded = loadChain(readFileSync('greet.yaml'));
export const asking = chain('asking').step('ask', command({ argv: [process.execPath, '-v'] }));
export const fetching = (url: string) => chain('fetching').step('fetch', http({ url }));
export const pass = () => reconcile(doubling, 1, { generation: 1, save: () => undefined });
export const connect = () =>
  connectClient({ store: memoryStore(), connection: 'no options' as never });

const checks: Record<string, () => unknown> = {
  diagram() {
    for (const draw of [toMermaid, toDot]) assert.match(draw(doubling), /double/);
    assert.equal(toStatechart(doubling).initial, 'double');
  },

  async documents() {
    assert.equal(await loadChain(toDocument(loaded)).run({ name: 'Ada' }), 'Hello, Ada');
  },

  async node() {
    const [run, stream] = [asking.start(undefined), new PassThrough()];
    showRun(run, { stream, input: false, signals: false });
    const result = await run.result;
    assert.equal(result.status === 'completed' && result.output.stdout.trim(), process.version);
    assert.match(String(stream.read()), /ask/);
  },

  async http() {
    const server = createServer((_, response) => response.end('pong')).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address() as AddressInfo;
    const { body } = await fetching(`http://127.0.0.1:${port}/`).run(undefined);
    server.close();
    assert.equal(body, 'pong');
  },

  async kubernetes() {
    const { conditions } = await pass();
    assert.equal(conditions.find(({ type }) => type === 'Double')?.status, 'True');
  },

  async otel() {
    const names: string[] = [];
    const [tracer, silent] = [trace.getTracer('watched'), trace.getTracer('silent')];
    tracer.startSpan = (name, ...rest) => (names.push(name), silent.startSpan(name, ...rest));
    await traceRun(doubling.start(1), { tracer }).result;
    assert.match(names.join(), /doubling.*double/);
  },

  react() {
    const Status = () => useChain(doubling).snapshot.status;
    assert.equal(renderToString(createElement(Status)), 'idle');
  },

  async sqlite() {
    const driver: string = 'node:sqlite';
    if (!isBuiltin(driver)) return;
    const { DatabaseSync } = (await import(driver)) as {
      DatabaseSync: new (file: string) => SqliteDatabase;
    };
    for (const { run } of storeChecks) await run(sqliteStore(new DatabaseSync(':memory:')));
  },

  async bullmq() {
    await assert.rejects(connect(), DefinitionError);
    const options = { store: memoryStore(), connection: {}, chains: [] };
    await assert.rejects(startWorker(options), DefinitionError);
  },
};

async function main(): Promise<void> {
  for (const check of Object.values(checks)) await check();
  console.log('finished');
}

void main();
