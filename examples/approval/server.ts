/**
 * Serves the claims in a folder on loopback, and sends its URL to its parent. It has no login.
 *
 *   GET /claims         those that wait
 *   POST /claims/<id>   answers one with { "approved": true } or false, and runs it to its end
 */

import { createServer, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { RestoreError, ValidationError } from 'stepchart';
import { messageOf } from '../failure.js';
import { listen } from '../loopback.js';
import { expense } from './expense.js';
import { officeIn } from './office.js';

type Reply = [status: number, body: unknown];

const office = officeIn(process.argv[2] ?? '.');
const { store } = office;

async function waitingClaims(): Promise<Reply> {
  const { runs } = await store.list({ chain: 'expense', status: 'waiting' });
  const claims = runs.map(async ({ id }) => {
    const { waiting } = await expense.peek(id, { store });
    return { id, prompt: waiting[0]?.prompt };
  });
  return [200, await Promise.all(claims)];
}

async function decide(id: string, decision: unknown): Promise<Reply> {
  // Opening a run takes it from its owner, so look first.
  const [wait] = (await expense.peek(id, { store })).waiting;
  if (!wait) return [409, `${id} has been decided already.`];
  const run = await expense.open(id, office);
  try {
    await run.answer(wait.id, decision);
  } catch (error) {
    // If another answer came first, this process owns what is left of the run, and must not drop it.
    if (run.getSnapshot().waiting.length > 0) await run.detach();
    return [error instanceof ValidationError ? 400 : 409, messageOf(error)];
  }
  const result = await run.result;
  if (result.status === 'completed') return [200, result.output];
  return result.status === 'detached' ? [202, 'answered'] : [500, result.status];
}

async function reply(request: IncomingMessage): Promise<Reply> {
  if (request.method === 'GET' && request.url === '/claims') return waitingClaims();
  const id = request.url?.match(/^\/claims\/([\w-]+)$/)?.[1];
  if (request.method !== 'POST' || !id) return [404, 'Use GET /claims or POST /claims/<id>.'];
  // A form on some web page cannot send this type.
  if (!request.headers['content-type']?.startsWith('application/json'))
    return [415, 'Send the decision as application/json.'];
  return decide(id, await json(request));
}

function refusalOf(error: unknown): Reply {
  const unknownId = error instanceof RestoreError && error.code === 'RUN_NOT_FOUND';
  return [unknownId ? 404 : error instanceof SyntaxError ? 400 : 500, messageOf(error)];
}

const server = createServer(async (request, response) => {
  const [status, body] = await reply(request).catch(refusalOf);
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
});
const { url, close } = await listen(server);
process.on('disconnect', close);
process.send?.(url);
