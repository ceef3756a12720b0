import { trace } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { chain } from 'stepchart';
import { traceRun } from 'stepchart/otel';
import { describe, expect, it, vi } from 'vitest';

describe('with no SDK registered', () => {
  it('a run goes as it would untraced', async () => {
    const undo = vi.fn();
    const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
    const saga = chain('c')
      .step('a', () => trace.getActiveSpan(), { undo })
      .step('b', () => Promise.reject(new Error('boom')), { retry: 2 });
    const result = await traceRun(saga.start(0, { logger })).result;
    expect(result).toMatchObject({ error: { path: 'b', attempts: 2 }, errors: [] });
    expect(undo).toHaveBeenCalledExactlyOnceWith(undefined, expect.anything());
    expect(logger.error.mock.calls.map(([{ error }]) => error)).toEqual(['boom', 'boom']);
  });

  it('the spans of a given tracer still nest', async () => {
    const exporter = new InMemorySpanExporter();
    const tracer = new NodeTracerProvider({
      spanProcessors: [new SimpleSpanProcessor(exporter)],
    }).getTracer('t');
    await traceRun(chain('c').step('a', vi.fn()).start(), { tracer }).result;
    await expect.poll(() => exporter.getFinishedSpans()).toHaveLength(3);
    const [attempt, block, run] = exporter.getFinishedSpans();
    expect([attempt.parentSpanContext, block.parentSpanContext]).toEqual([
      block.spanContext(),
      run.spanContext(),
    ]);
  });
});
