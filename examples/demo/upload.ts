/**
 * The demo's chain. What goes into and out of each step is plain JSON; the files' contents and the
 * way to the server are services.
 */

import { chain, fail, type CleanupOutcome, type StepContext } from 'stepchart';
import * as z from 'zod';
import type { Upload } from './shelf.js';

export interface FileInfo {
  /** What `services.read` knows the file by. */
  id: string;
  name: string;
  size: number;
}

export interface Services {
  fetch(path: string, init?: RequestInit): Promise<Response>;
  read(id: string): Promise<Blob>;
}

interface Reserved extends FileInfo {
  url: string;
}

type Context = StepContext<{ services: Services }>;

/** No answer, or one that is worth another try. */
class UnavailableError extends Error {}

/** For a removal: to give up on one leaves a file behind. */
const anyError = { attempts: 4, delay: '800ms', factor: 1.5 } as const;
const retry = { ...anyError, on: UnavailableError } as const;

const PARTS = 8;
const SMALLEST_PART = 16_000;

/** A cancel, a rejection or a failure takes back each `reserve`, which leaves nothing on the server. */
export const upload = chain('upload')
  // As data, the files are in the snapshot of a restored run too.
  .withData({ files: [] as FileInfo[] })
  .withServices<Services>()
  .forEach(
    'files',
    (c) =>
      c
        .step('reserve', reserve, {
          retry,
          undo: { run: remove, retry: anyError },
          cleanup: { run: removeIfUnsure, retry: anyError },
        })
        .tap('send', send, { retry })
        .tap('verify', verify, { retry }),
    { items: filesOf, concurrency: 2, into: 'staged' },
  )
  .waitFor('approval', {
    schema: z.boolean(),
    prompt: ({ staged }) => `Publish ${staged.length} ${staged.length === 1 ? 'file' : 'files'}?`,
    into: 'approved',
  })
  .branch('decide', ({ approved }) => (approved ? 'approved' : 'rejected'), {
    approved: (c) => c.step('publish', publish, { retry }),
    rejected: (c) => c.step('refuse', () => fail('The upload was rejected.')),
  });

function filesOf(_: unknown, { data }: { data: { files: FileInfo[] } }): FileInfo[] {
  return data.files;
}

/** The same for every attempt of a step and for its hooks, so a retry cannot leave a second upload. */
function urlOf({ runId, path }: Context): string {
  return `/uploads/${encodeURIComponent(`${runId}:${path}`)}`;
}

/** It takes no signal: a cancel lets it finish, so that it cannot reach the server after the removal. */
async function reserve(file: FileInfo, ctx: Context): Promise<Reserved> {
  const url = urlOf(ctx);
  const body = JSON.stringify({ name: file.name, size: file.size });
  await request(ctx, url, { method: 'PUT', body });
  return { ...file, url };
}

async function remove(_: unknown, ctx: Context): Promise<void> {
  await request(ctx, urlOf(ctx), { method: 'DELETE', signal: ctx.signal });
}

/** A `reserve` that did not complete gets no undo, yet it may be only the reply that was lost. */
async function removeIfUnsure({ status }: CleanupOutcome, ctx: Context): Promise<void> {
  if (status !== 'completed') await remove(undefined, ctx);
}

/** Each attempt goes on from what the server has already. */
async function send({ id, size, url }: Reserved, ctx: Context): Promise<void> {
  const { signal } = ctx;
  const contents = await ctx.services.read(id);
  const partSize = Math.max(SMALLEST_PART, Math.ceil(size / PARTS));
  let { received } = await request(ctx, url, { signal });
  while (received < size) {
    ctx.report({ progress: received / size });
    const body = await contents.slice(received, received + partSize).arrayBuffer();
    ({ received } = await request(ctx, `${url}?at=${received}`, { method: 'PATCH', body, signal }));
  }
}

async function verify({ id, name, url }: Reserved, ctx: Context): Promise<void> {
  const contents = await ctx.services.read(id);
  const digest = new Uint8Array(
    await crypto.subtle.digest('SHA-256', await contents.arrayBuffer()),
  );
  const ours = Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
  const { sha256 } = await request(ctx, url, { signal: ctx.signal });
  if (sha256 !== ours) fail(`The server's copy of ${name} has SHA-256 ${sha256}, not ${ours}.`);
  ctx.log.info('The checksums match.', { sha256 });
}

async function publish({ staged }: { staged: Reserved[] }, ctx: Context): Promise<string[]> {
  const urls = staged.map(({ url }) => `${url}/public`);
  await Promise.all(urls.map((url) => request(ctx, url, { method: 'PUT', signal: ctx.signal })));
  return urls;
}

async function request({ services }: Context, url: string, init: RequestInit): Promise<Upload> {
  const response = await services.fetch(url, init).catch((cause: unknown) => {
    init.signal?.throwIfAborted();
    throw new UnavailableError('The server did not answer.', { cause });
  });
  if (response.ok) return response.json();
  const message = `${response.status}: ${await response.text()}`;
  throw response.status === 503 ? new UnavailableError(message) : new Error(message);
}
