/**
 * A stand-in for the Kubernetes API server, on loopback. It knows GET, POST and merge patches, the
 * status subresource, `generation`, conflicts of `resourceVersion`, and the schema of a condition.
 */

import { randomUUID } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { KubeConfig } from '@kubernetes/client-node';
import * as z from 'zod';
import { listen } from '../loopback.js';

interface Stored {
  metadata: { name: string; uid: string; generation: number; resourceVersion: string };
  spec?: unknown;
  status?: { conditions?: unknown };
}

const conditions = z.array(
  z.object({
    type: z
      .string()
      .max(316)
      .regex(/^([a-z0-9.-]+\/)?([A-Za-z0-9][-\w.]*)?[A-Za-z0-9]$/),
    status: z.enum(['True', 'False', 'Unknown']),
    reason: z
      .string()
      .max(1024)
      .regex(/^[A-Za-z]([\w,:]*\w)?$/),
    message: z.string().max(32_768),
    lastTransitionTime: z.iso.datetime(),
    observedGeneration: z.int().min(0).optional(),
  }),
);

/** RFC 7386: objects merge, `null` removes, and a list is replaced whole. */
function mergePatch(target: unknown, patch: unknown): unknown {
  if (typeof patch !== 'object' || patch === null || Array.isArray(patch)) return patch;
  const fields = new Map(Object.entries(target ?? {}));
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) fields.delete(key);
    else fields.set(key, mergePatch(fields.get(key), value));
  }
  return Object.fromEntries(fields);
}

type Answer = [code: number, body: object];

const refuse = (code: number, reason: string, message: string): Answer => [
  code,
  { kind: 'Status', apiVersion: 'v1', status: 'Failure', code, reason, message },
];

/** `onRequest` hears of each request once it has been answered. */
export async function startApiServer(
  onRequest?: (method: string, path: string, code: number) => void,
) {
  const objects = new Map<string, Stored>();
  let version = 0;

  function keep(path: string, object: Stored, generation: number): Stored {
    const metadata = { ...object.metadata, generation, resourceVersion: String(++version) };
    const kept = { ...object, metadata };
    objects.set(path, kept);
    return kept;
  }

  async function answer(request: IncomingMessage, path: string): Promise<Answer> {
    const body = request.method === 'GET' ? undefined : ((await json(request)) as Stored);
    if (body && request.method === 'POST') {
      const at = `${path}/${body.metadata.name}`;
      if (objects.has(at)) return refuse(409, 'AlreadyExists', `${at} already exists`);
      return [201, keep(at, { ...body, metadata: { ...body.metadata, uid: randomUUID() } }, 1)];
    }
    const at = path.replace(/\/status$/, '');
    const old = objects.get(at);
    if (!old) return refuse(404, 'NotFound', `${at} not found`);
    if (!body) return [200, old];
    if (request.headers['content-type'] !== 'application/merge-patch+json') {
      return refuse(415, 'UnsupportedMediaType', 'only merge patches are known here');
    }

    const patched = mergePatch(old, body) as Stored;
    const { generation, resourceVersion } = old.metadata;
    if (patched.metadata.resourceVersion !== resourceVersion) {
      return refuse(409, 'Conflict', `${at} has been modified since it was read`);
    }
    if (at === path) {
      const next = isDeepStrictEqual(old.spec, patched.spec) ? generation : generation + 1;
      return [200, keep(at, { ...patched, status: old.status }, next)];
    }
    const { error } = conditions.safeParse(patched.status?.conditions ?? []);
    if (error) return refuse(422, 'Invalid', z.prettifyError(error));
    return [200, keep(at, { ...old, status: patched.status }, generation)];
  }

  const server = createServer(async (request, response) => {
    const { method = '', url = '' } = request;
    const [code, body] = await answer(request, url).catch((error) =>
      refuse(400, 'BadRequest', String(error)),
    );
    onRequest?.(method, url, code);
    response.writeHead(code, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  const { url, close } = await listen(server);

  // The client speaks plain HTTP only under `skipTLSVerify`.
  const cluster = { name: 'stand-in', server: url, skipTLSVerify: true };
  const config = new KubeConfig();
  config.loadFromClusterAndUser(cluster, { name: 'nobody' });

  return { config, close };
}
