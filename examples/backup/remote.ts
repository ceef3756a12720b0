/** The steps that talk to the backup server. */

import { openAsBlob } from 'node:fs';
import { fail, type CleanupOutcome, type StepContext } from 'stepchart';
import type { Archive } from './archive.js';
import { checksum, type Checksum } from './checksum.js';

type Context = StepContext<{ services: { server: URL } }>;

export interface Upload extends Checksum {
  url: string;
}

/** The one answer that is worth another try. */
export class UnavailableError extends Error {}

/** The same for every attempt and hook of the step, so a retry cannot leave a second copy. */
function urlOf({ runId, path, services }: Context): string {
  return new URL(encodeURIComponent(`${runId}:${path}`), services.server).href;
}

export async function upload({ path, bytes, sha256 }: Archive, ctx: Context): Promise<Upload> {
  const url = urlOf(ctx);
  await request(url, { method: 'PUT', body: await openAsBlob(path), signal: ctx.signal });
  ctx.report({ message: `stored on ${ctx.services.server.host}` });
  return { url, bytes, sha256 };
}

export async function deleteUpload(_: unknown, ctx: Context): Promise<void> {
  await request(urlOf(ctx), { method: 'DELETE', signal: ctx.signal });
}

/** An upload that failed or was cancelled gets no undo, but may have reached the server. */
export async function deleteStrayUpload(outcome: CleanupOutcome, ctx: Context): Promise<void> {
  if (outcome.status !== 'completed') await deleteUpload(outcome, ctx);
}

export async function verify(sent: Upload, { signal, report }: Context): Promise<Upload> {
  const { body } = await request(sent.url, { signal });
  const { sha256 } = await checksum(body ?? fail('The server sent nothing back.'));
  if (sha256 !== sent.sha256) fail(`The server's copy has SHA-256 ${sha256}, not ${sent.sha256}.`);
  report({ message: "the server's copy has the same checksum" });
  return sent;
}

async function request(url: string, init: RequestInit): Promise<Response> {
  // If it may have to follow a redirect, fetch keeps the whole body in memory.
  const response = await fetch(url, { ...init, redirect: 'error' });
  if (response.ok || (init.method === 'DELETE' && response.status === 404)) return response;
  const answer = `the server answered ${response.status} ${response.statusText}`;
  throw response.status === 503 ? new UnavailableError(answer) : new Error(answer);
}
