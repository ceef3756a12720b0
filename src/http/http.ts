import {
  fail,
  formatDuration,
  isAggregateError,
  messageOf,
  throwIfAborted,
  type StepContext,
} from '../../machines/port.js';
import { readyMadeFactory, type ReadyMadeFactory } from '../ready-made/step-factory.js';
import { clockOf } from '../wrappers/time.js';
import { HttpError } from './error.js';
import { inCode, inDocuments, type HttpParams } from './params.js';
import { toRequest, type Outgoing } from './request.js';
import { contentOf, headersOf, receive, textOf, type HttpResponse } from './response.js';
import { retryAfterOf } from './retry-after.js';
import { withoutSecrets } from './secrets.js';

const MAX_BYTES = 10 * 1024 * 1024;
/** More is read than is kept, so that the cut does not fall inside a secret before it is found. */
const ERROR_BYTES_READ = 32_768;
const ERROR_CHARACTERS_KEPT = 2000;

/**
 * A step that makes one request for each attempt. 408, 429, 5xx and network errors throw an `HttpError`,
 * which the step's `retry` may try again, no sooner than `Retry-After` says. Other failures are fatal.
 */
export const http: ReadyMadeFactory<HttpParams, HttpResponse> = readyMadeFactory({
  use: 'http',
  inDocuments,
  inCode,
  run: (params: HttpParams, ctx) => new Exchange(params, ctx).run(),
});

class Exchange {
  readonly #params: HttpParams;
  readonly #ctx: StepContext;
  readonly #request: Outgoing;

  constructor(params: HttpParams, ctx: StepContext) {
    this.#params = params;
    this.#ctx = ctx;
    this.#request = toRequest(params);
  }

  async run(): Promise<HttpResponse> {
    const { fetch: send = fetch, maxBytes = MAX_BYTES, read } = this.#params;
    const { url, init, label } = this.#request;
    const { signal } = this.#ctx;
    const response = await this.#overNetwork(() => send(url.href, { ...init, signal }));
    const { status } = response;
    if (!this.#accepts(response)) return this.#refuse(response);

    const { bytes, cut } = await this.#overNetwork(() => receive(response, maxBytes), status);
    if (cut) {
      const message = `${label} answered with more than ${maxBytes} bytes. Raise "maxBytes", or ask for less.`;
      fatal(new HttpError(message, { code: 'HTTP_BODY', status }));
    }
    try {
      return { status, headers: headersOf(response), body: contentOf(bytes, response, read) };
    } catch {
      const message = `${label} answered ${status} with a body that is not JSON. Set "read" to "text" to take it as it is.`;
      const body = this.#excerpt(bytes, response);
      return fatal(new HttpError(message, { code: 'HTTP_BODY', status, body }));
    }
  }

  #accepts({ ok, status, type }: Response): boolean {
    const { okStatuses, redirect } = this.#params;
    const redirects = type === 'opaqueredirect' || (status >= 300 && status < 400);
    return ok || okStatuses?.includes(status) === true || (redirect === 'manual' && redirects);
  }

  async #refuse(response: Response): Promise<never> {
    const { status, statusText, headers } = response;
    const passing = status === 408 || status === 429 || status >= 500;
    const retryAfterMs = passing ? retryAfterOf(headers, clockOf(this.#ctx).now()) : undefined;
    // The status says what went wrong, also when the body breaks off.
    const received = await receive(response, ERROR_BYTES_READ).catch(() => undefined);
    throwIfAborted(this.#ctx.signal);
    const answer = `${status} ${this.#clean(statusText)}`.trim();
    const wait = retryAfterMs ? `, and asked for a wait of ${formatDuration(retryAfterMs)}` : '';
    const error = new HttpError(`${this.#request.label} answered ${answer}${wait}.`, {
      code: 'HTTP_STATUS',
      status,
      body: received && this.#excerpt(received.bytes, response),
      retryAfterMs,
    });
    if (passing) throw error;
    return fatal(error);
  }

  async #overNetwork<Value>(act: () => Promise<Value>, status?: number): Promise<Value> {
    try {
      return await act();
    } catch (thrown) {
      throwIfAborted(this.#ctx.signal);
      // Node's fetch says only "fetch failed", and keeps the reason in its cause.
      const reason = (thrown as Error | undefined)?.cause ?? thrown;
      const { code } = (reason ?? {}) as { code?: unknown };
      const first: unknown = isAggregateError(reason) ? reason.errors[0] : reason;
      const text = this.#clean(messageOf(first)).trim();
      // A copy, because the original may hold the URL or the socket.
      const cause = Object.assign(new Error(text), typeof code === 'string' && { code });
      const what = status === undefined ? 'got no response' : 'broke off in its response';
      const message = `${this.#request.label} ${what}: ${text}`;
      throw new HttpError(message, { code: 'HTTP_NETWORK', status, cause });
    }
  }

  #excerpt(bytes: Uint8Array, response: Response): string {
    const text = textOf(bytes.subarray(0, ERROR_BYTES_READ), response);
    return this.#clean(text).slice(0, ERROR_CHARACTERS_KEPT);
  }

  #clean(text: string): string {
    return withoutSecrets(text, this.#params, this.#request);
  }
}

function fatal(error: HttpError): never {
  return fail(error.message, { cause: error });
}
