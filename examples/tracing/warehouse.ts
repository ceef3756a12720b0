/** A loopback service that goes on with its caller's trace. It is busy when it is first asked for mugs. */

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { propagation, ROOT_CONTEXT, SpanKind, trace } from '@opentelemetry/api';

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
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}`, close: () => server.close() };
}
