import { context, trace } from '@opentelemetry/api';
import type { Attributes, Context, Link, Tracer } from '@opentelemetry/api';
import * as z from 'zod';
import { DefinitionError } from '../../machines/model/errors.js';
import { show } from '../../machines/model/wording.js';
import { checkParams } from '../params.js';
import { stateOf, type Run } from '../run/handle.js';
import { RunTrace } from './run-trace.js';

export interface TraceOptions {
  /** Default: the global provider's tracer `stepchart`. */
  tracer?: Tracer;
  /** The context that holds the parent of the run's span. Default: the active one. */
  parent?: Context;
  /** For the run's span. */
  attributes?: Attributes;
  /** For the run's span. */
  links?: readonly Link[];
}

const having = (method: string, fix: string): z.ZodType =>
  z.custom(
    (value) => typeof (value as Record<string, unknown> | null)?.[method] === 'function',
    fix,
  );

const OPTIONS = z
  .strictObject({
    tracer: having('startSpan', 'Use a Tracer, such as provider.getTracer(name) gives'),
    parent: having(
      'getValue',
      'Use a Context, such as trace.setSpan(context.active(), span) gives',
    ),
    attributes: z.record(z.string(), z.unknown()),
    links: z.array(z.looseObject({ context: z.looseObject({}) })),
  })
  .partial();

/**
 * Gives a run a span, and one for each of its blocks and attempts, and returns the run. Call it as soon
 * as you have the handle. It does nothing to a run that has ended or is traced already.
 */
export function traceRun<Handle extends Pick<Run, 'id' | 'result'>>(
  run: Handle,
  options: TraceOptions = {},
): Handle {
  const state = stateOf(run);
  if (!state) {
    throw new DefinitionError(
      `traceRun() was given ${show(run)}, not a run of this process. Give it what chain.start() or queue.submit() returns, or what chain.open() resolves to.`,
    );
  }
  checkParams(OPTIONS, options, 'traceRun() was given options');
  if (state.result || state.record.probe) return run;

  const {
    tracer = trace.getTracer('stepchart'),
    parent = context.active(),
    attributes,
    links,
  } = options;
  const runTrace = new RunTrace(state, tracer, parent, { attributes, links: links?.slice() });
  state.record.probe = runTrace;
  state.record.watchers.add((sighting) => runTrace.hear(sighting));
  return run;
}
