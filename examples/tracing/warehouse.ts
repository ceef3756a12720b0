/** A loopback service that goes on with its caller's trace. It is busy when it is first asked for mugs. */

import { createServer } from 'node:http';
import { propagation, ROOT_CONTEXT, SpanKind, trace } from '@opentelemetry/api';
import { listen } from '../loopback.js';

const STOCK = new Map([
  ['kettle', 3],
  ['mug', 10],
]);

export async function startWarehouse() {
  let busy = true;
  const server = createServer(({ url = '', headers }, response) => {
    const caller = propagation.extract(ROOT_CONTEXT, headers);
    const span = trace
      .getTracer('warehouse')
      .startSpan('warehouse: GET /:item', { kind: SpanKind.SERVER }, caller);
    const item = url.slice(1);
    if (item === 'mug' && busy) {
      busy = false;
      response.writeHead(503).end();
    } else {
      response.end(String(STOCK.get(item) ?? 0));
    }
    span.end();
  });
  return listen(server);
}
