import { diag, DiagLogLevel } from '@opentelemetry/api';
import { NodeTracerProvider, type ReadableSpan } from '@opentelemetry/sdk-trace-node';
import fc from 'fast-check';
import { traceRun } from 'stepchart/otel';
import { expect, it, vi } from 'vitest';
import { specs } from '../generated/arbitrary.js';
import { build } from '../generated/build.js';
import { aim, plans } from '../generated/commands.js';
import { drive, type Command } from '../generated/driver.js';
import { NO_TIME_LIMIT, parameters } from '../generated/settings.js';
import type { Spec } from '../generated/spec.js';

// To reach the run that the driver starts.
vi.mock('../generated/build.js', { spy: true });

// The SDK complains here of a span that is ended twice, or written to after its end.
const complain = vi.fn();
diag.setLogger({ error: complain, warn: complain } as never, DiagLogLevel.WARN);

async function check(spec: Spec, commands: Command[]) {
  const spans = new Map<string, ReadableSpan>();
  const outlived: string[] = [];
  const processor = {
    onStart: (span) => spans.set(span.spanContext().spanId, span),
    onEnd: (span) => spans.get(span.parentSpanContext?.spanId)?.ended && outlived.push(span.name),
  };
  const tracer = new NodeTracerProvider({ spanProcessors: [processor as never] }).getTracer('t');
  const built = build(spec);
  const start = (input, options) => traceRun(built.start(input, options), { tracer });
  vi.mocked(build).mockReturnValueOnce({ start } as never);
  const observed = await drive(spec, commands);
  expect([...spans.values()].filter(({ ended }) => !ended)).toEqual([]);
  expect(outlived).toEqual([]);
  expect(complain).not.toHaveBeenCalled();

  const events = observed.story.flatMap((each) => ('event' in each ? [each.event] : []));
  const own = [...spans.values()]
    .filter(({ name }) => !/ (undo|cleanup|fallback)\b/.test(name))
    .map(({ attributes }) => attributes);
  const attempts = own.filter((span) => span['stepchart.kind'] === 'attempt');
  expect(
    attempts.map((span) => `${span['stepchart.path']} ${span['stepchart.attempt']}`).sort(),
  ).toEqual(
    events
      .flatMap((event) => (event.type === 'step.started' ? [`${event.path} ${event.attempt}`] : []))
      .sort(),
  );
  // A block that is cancelled in its `when` has a span and no event.
  const blocks = own.filter(
    (span) => 'stepchart.attempts' in span && span['stepchart.status'] !== 'cancelled',
  );
  expect(
    blocks.map((span) => `${span['stepchart.path']} step.${span['stepchart.status']}`).sort(),
  ).toEqual(
    events
      .flatMap((event) =>
        /^step\.(completed|skipped|failed|blocked)/.test(event.type)
          ? [`${event.path} ${event.type}`]
          : [],
      )
      .sort(),
  );
  return observed;
}

it(
  'a generated chain has one span for each block and attempt, and each ends within its parent',
  NO_TIME_LIMIT,
  async () => {
    const property = fc.asyncProperty(
      specs,
      plans('pause', 'interrupt', 'resume', 'cancel'),
      async (spec, round) => {
        const alone = await check(spec, []);
        await check(
          spec,
          round.map((plan) => aim(plan, alone)),
        );
      },
    );
    await fc.assert(property, parameters(40, 9));
  },
);
