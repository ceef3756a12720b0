import { markKind, StepchartError } from '../../machines/port.js';

interface Details {
  readonly code: HttpError['code'];
  readonly status?: number;
  readonly body?: string;
  readonly retryAfterMs?: number;
  readonly cause?: Error;
}

/** A request failed. Where trying again cannot help, this is the `cause` of a `FatalError`. */
export class HttpError extends StepchartError {
  override readonly name = 'HttpError';
  readonly code: 'HTTP_STATUS' | 'HTTP_NETWORK' | 'HTTP_BODY';
  /** Absent when no response came. */
  readonly status: number | undefined;
  /** The start of the response's body, without what it repeats of the request's URL and headers. */
  readonly body: string | undefined;
  /** What `Retry-After` asked for. A `retry` waits at least this long. */
  readonly retryAfterMs: number | undefined;

  constructor(message: string, { code, status, body, retryAfterMs, cause }: Details) {
    super(message, cause && { cause });
    this.code = code;
    this.status = status;
    this.body = body;
    this.retryAfterMs = retryAfterMs;
  }

  static {
    markKind(this.prototype, 'HttpError');
  }
}
