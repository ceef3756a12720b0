import { SpanStatusCode, trace } from '@opentelemetry/api';
import type { Context, Span, SpanOptions, Tracer } from '@opentelemetry/api';
import { isError, messageOf } from '../../machines/port.js';

export interface Ending {
  readonly status: string;
  /** That of a failure, or the refusal of a store that detached the run. */
  readonly error?: unknown;
  /** The error was thrown here, and has not come up from a span below. */
  readonly began?: boolean;
}

/** A span that knows its open children, so that none of them can outlive it. */
export class SpanNode {
  readonly span: Span;
  /** Has this span as its active one. */
  readonly context: Context;
  readonly #tracer: Tracer;
  readonly #parent: SpanNode | undefined;
  readonly #children = new Set<SpanNode>();
  #ended = false;

  constructor(tracer: Tracer, parent: SpanNode | Context, name: string, options: SpanOptions) {
    const outer = parent instanceof SpanNode ? parent.context : parent;
    this.#tracer = tracer;
    this.span = tracer.startSpan(name, options, outer);
    this.context = trace.setSpan(outer, this.span);
    if (parent instanceof SpanNode) (this.#parent = parent).#children.add(this);
  }

  get open(): boolean {
    return !this.#ended;
  }

  child(name: string, options: SpanOptions): SpanNode {
    return new SpanNode(this.#tracer, this, name, options);
  }

  recordError(error: unknown): void {
    this.span.recordException(isError(error) ? error : messageOf(error));
  }

  end({ status, error, began }: Ending): void {
    if (this.#ended) return;
    this.#ended = true;
    if (this.#parent) this.#parent.#children.delete(this);
    const cutOff = { status: status === 'detached' ? status : 'cancelled' };
    for (const child of this.#children) child.end(cutOff);

    const { span } = this;
    span.setAttribute('stepchart.status', status);
    if (status === 'failed' || error !== undefined) {
      const message = messageOf(error);
      // `_OTHER` is what the semantic conventions call an error of no known class.
      span.setAttribute('error.type', isError(error) ? error.name : '_OTHER');
      span.setStatus({ code: SpanStatusCode.ERROR, message });
      if (began) this.recordError(error);
    }
    span.end();
  }
}
