/** Traces a run into a second service, and prints its spans: npx tsx examples/tracing/main.ts */

import {
  NodeTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
  type ReadableSpan,
} from '@opentelemetry/sdk-trace-node';
import { traceRun } from 'stepchart/otel';
import { stock } from './stock.js';
import { startWarehouse } from './warehouse.js';

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
provider.register();

const warehouse = await startWarehouse();
const run = stock.start(['kettle', 'mug'], { services: { warehouse: warehouse.url } });
const result = await traceRun(run).result;
warehouse.close();
await provider.forceFlush();

const toMs = ([seconds, nanoseconds]: ReadableSpan['duration']) =>
  seconds * 1e3 + nanoseconds / 1e6;

function printChildren(parentId: string | undefined, indent: string): void {
  const children = exporter
    .getFinishedSpans()
    .filter((span) => span.parentSpanContext?.spanId === parentId)
    .sort((a, b) => toMs(a.startTime) - toMs(b.startTime));
  for (const span of children) {
    const time = toMs(span.duration).toFixed(1).padStart(7);
    const error = span.status.message ? ` (${span.status.message})` : '';
    console.log(`${time} ms  ${indent}${span.name}${error}`);
    printChildren(span.spanContext().spanId, `${indent}  `);
  }
}

printChildren(undefined, '');
console.log(result.status === 'completed' ? `${result.output} items in stock` : result.status);
