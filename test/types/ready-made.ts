import { chain, type StepContext } from 'stepchart';
import { defineRegistry } from 'stepchart/documents';
import { http, type HttpResponse } from 'stepchart/http';
import { reconcile } from 'stepchart/kubernetes';
import * as z from 'zod';
import { gives, is } from './exactly.js';

const url = 'http://127.0.0.1/';
const start = chain<number>('c')
  .withServices<{ api: URL }>()
  .step('id', (n) => String(n));

// The function of a ready-made step knows its input and its ctx.
gives<HttpResponse>()(
  start.step(
    'a',
    http((id, { services, results }) => ({
      url: is<URL>()(services.api),
      json: [is<string>()(id), is<string>()(results.id)],
    })),
  ),
);
gives<string>()(
  start.tap(
    'a',
    http(async (id) => ({ url: is<string>()(id) })),
    { retry: 2 },
  ),
);
start.graph('g', (g) =>
  g.step(
    'a',
    http((id) => ({ url: is<string>()(id) })),
  ),
);
start.step(
  'a',
  // @ts-expect-error The input is a string.
  http((id: number) => ({ url, json: id })),
);

// One that is written apart names what it needs.
const apart = http((id: string, ctx: StepContext<{ services: { api: URL } }>) => ({
  url: new URL(id, ctx.services.api),
}));
start.step('a', apart);
// @ts-expect-error This chain has no services.
chain<string>('c').step('a', apart);
start.step(
  'a',
  http<string>((id) => ({ url: id })),
);

const input = z.string().transform(Number);
start.step('a', http({ url }), { input });
start.step(
  'a',
  http((n: number) => ({ url, json: n })),
  { input },
);
// @ts-expect-error It has no url.
start.step('a', http({ method: 'GET' }));
defineRegistry({ http });

const pass = { generation: 1, save: () => undefined };
void reconcile(start, 1, { ...pass, services: { api: new URL(url) } });
// @ts-expect-error The services are missing.
void reconcile(start, 1, pass);
// @ts-expect-error The input is a number.
void reconcile(start, '1', { ...pass, services: { api: new URL(url) } });
