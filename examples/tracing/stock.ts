/** Counts stock through another service. */

import { context, propagation } from '@opentelemetry/api';
import { chain } from 'stepchart';
import { http } from 'stepchart/http';

/** The active span is the attempt's, so each attempt names itself as the parent. */
function traceHeaders(): Record<string, string> {
  const headers = {};
  propagation.inject(context.active(), headers);
  return headers;
}

export const stock = chain<string[]>('stock')
  .withServices<{ warehouse: string }>()
  .forEach(
    'items',
    (c) =>
      c.step(
        'ask',
        http((item, { services }) => ({
          url: new URL(item, services.warehouse),
          headers: traceHeaders(),
          read: 'json',
        })),
        { retry: { attempts: 3, delay: '50ms' } },
      ),
    { concurrency: 2 },
  )
  .step('sum', (answers) => answers.reduce((sum, { body }) => sum + Number(body), 0));
