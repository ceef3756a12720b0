import { context, trace } from '@opentelemetry/api';
import type { Attributes, Context, Link, Tracer } from '@opentelemetry/api';
import { isPlainObject } from '../../machines/port.js';
import { is, requireRun, type Run } from '../core/index.js';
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

const having = <Value>(method: string, wants: string): is.Rule<Value> =>
  is.rule(wants, (value) => is.hasMethods(value, method));

const isLink = (link: unknown): boolean => is.isObject(link) && is.isObject(link.context);

const OPTIONS = {
  tracer: having<Tracer>('startSpan', 'a Tracer, such as provider.getTracer(name) gives'),
  parent: having<Context>(
    'getValue',
    'a Context, such as trace.setSpan(context.active(), span) gives',
  ),
  attributes: is.rule<Attributes>('a plain object', isPlainObject),
  links: is.rule<readonly Link[]>(
    'an array of links, each with a "context"',
    (links) => Array.isArray(links) && Array.from(links).every(isLink),
  ),
};

/**
 * Gives a run a span, and one for each of its blocks and attempts, and returns the run. Call it as soon
 * as you have the handle. It does nothing to a run that has ended or is traced already.
 */
export function traceRun<Handle extends Pick<Run, 'id' | 'result'>>(
  run: Handle,
  options: TraceOptions = {},
): Handle {
  const live = requireRun('traceRun', run);
  const checked = is.checkOptions(OPTIONS, options, 'a call of traceRun()');
  if (live.result || live.record.interceptor) return run;

  const {
    tracer = trace.getTracer('stepchart'),
    parent = context.active(),
    attributes,
    links,
  } = checked;
  const runTrace = new RunTrace(live, tracer, parent, { attributes, links: links?.slice() });
  live.record.intercept(runTrace);
  live.record.observers.add((observation) => runTrace.observe(observation));
  return run;
}
