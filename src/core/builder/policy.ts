/** The options that every block takes: their types, their checks, and the policy that they give. */

import {
  step,
  toMilliseconds,
  type Callback,
  type Duration,
  type ErrorCallback,
  type MaybePromise,
  type Policy,
  type Schema,
  type StepBlock,
} from '../../../machines/port.js';
import { bodyOf } from '../check/brand.js';
import * as is from '../check/rules.js';
import { retry, toRetryPolicy, type Retry } from '../options/retry.js';
import type { Fixed, Made, Nested, Own, Put } from './inference.js';

/** What a `cleanup` is told. */
export type CleanupOutcome<Output = unknown> = (
  | { readonly status: 'completed'; readonly output: Output; readonly error?: undefined }
  | { readonly status: 'failed'; readonly output?: undefined; readonly error: unknown }
  | {
      readonly status: 'skipped' | 'cancelled';
      readonly output?: undefined;
      readonly error?: undefined;
    }
) & {
  /** How the body that the block stands in has ended. */
  readonly body: 'completed' | 'failed' | 'cancelled';
  /** An attempt was abandoned, and may yet have had its effect. */
  readonly uncertain: boolean;
};

export type Hook<Input, Ctx> =
  | ((input: Input, ctx: Ctx) => unknown)
  | { run: (input: Input, ctx: Ctx) => unknown; retry?: Retry<Input, Ctx>; timeout?: Duration };

/** The options that shape what a block hands on. Each one's type parameter is inferred from it. */
export interface Shaping<Value, Ctx, Returned, Key, Asked, Instead, Parsed, Spare> {
  /** The output becomes `{ ...input, [key]: output }`. */
  into?: Key;
  /** Asked once, before anything else. A false answer skips the block. */
  when?: (input: Value, ctx: Ctx) => Asked;
  /** Stands in for the block after its last attempt has failed. Never runs for a cancel. */
  fallback?:
    | ((error: unknown, input: Value, ctx: Ctx) => Instead | Fixed<MaybePromise<Returned>>)
    | Nested<{ error: unknown; input: Value }, Ctx, Instead, Spare>;
  /** A mismatch is a `ValidationError`, which is not retried. */
  output?: Schema<Parsed>;
}

export interface Handling<Value, Ctx, Input, Output> {
  retry?: Retry<Value, Ctx>;
  /** For each attempt, which is then aborted, abandoned and failed with a `TimeoutError`. */
  timeout?: Duration;
  /** A mismatch is a `ValidationError`, which is not retried. */
  input?: Schema<Input>;
  /** Takes back a block that completed, when something around it later fails or is cancelled. */
  undo?: Hook<Output, Ctx>;
  /** Like `finally`: runs when the body that the block stands in ends, if the block started. */
  cleanup?: Hook<CleanupOutcome<Output>, Ctx>;
  tags?: readonly string[];
  description?: string;
}

export type BlockOptions<Value, Ctx, Input, Returned, Key, Asked, Instead, Parsed, Spare> = Shaping<
  Value,
  Ctx,
  Own<Returned, never>,
  Key,
  Asked,
  Instead,
  Parsed,
  Spare
> &
  Handling<Value, Ctx, Input, Fixed<Put<Value, Key, Made<Returned, Instead, Parsed>>>>;

const hook = is.rule<unknown>(
  'a function, or { run, retry?, timeout? }',
  (value) => is.isFunction(value) || is.isObject(value),
);

export const POLICY = {
  into: is.name,
  when: is.callback,
  fallback: is.rule<ErrorCallback>(
    'a function or a chain',
    (v) => is.isFunction(v) || bodyOf(v)?.header,
  ),
  retry,
  timeout: is.timeout,
  input: is.schema,
  output: is.schema,
  undo: hook,
  cleanup: hook,
  tags: is.rule<string[]>(
    'a list of texts',
    (tags) => Array.isArray(tags) && tags.every((tag) => typeof tag === 'string'),
  ),
  description: is.text,
};

const HOOK = { run: is.callback, retry, timeout: is.timeout };

export function toPolicy(options: is.Checked<typeof POLICY>, subject: string): Policy {
  const { into, when, fallback, input, output, tags, description } = options;
  return {
    into,
    when,
    fallback: bodyOf(fallback) ?? fallback,
    retry: toRetryPolicy(options.retry, subject),
    timeout: toMilliseconds(options.timeout),
    input,
    output,
    undo: toHook('undo', options.undo, subject),
    cleanup: toHook('cleanup', options.cleanup, subject),
    tags: tags && [...tags],
    description,
  };
}

/** A hook runs as a step. It takes its path and its name in messages from the block that has it. */
function toHook(name: 'undo' | 'cleanup', given: unknown, subject: string): StepBlock | undefined {
  if (given === undefined) return undefined;
  const options = is.checkOptions(
    HOOK,
    is.isFunction(given) ? { run: given } : given,
    subject,
    name,
  );
  const run: Callback = is.checkValue(is.callback, options.run, subject, `"${name}.run"`);
  const policy = {
    retry: toRetryPolicy(options.retry, subject, `${name}.retry`),
    timeout: toMilliseconds(options.timeout),
  };
  const place = { name, segment: name, chain: '', depth: 1 };
  return { kind: step, ...place, policy, inner: [], unwinds: false, run };
}
