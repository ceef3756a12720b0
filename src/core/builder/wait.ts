import {
  A_SLEEP,
  deadlineOf,
  isDate,
  sleep,
  waitFor,
  type Callback,
  type Duration,
  type MaybePromise,
  type Schema,
  type SleepBlock,
  type WaitBlock,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { Draft, type Place } from './draft.js';
import type { Fn, Options, Stage, Then } from './stage.js';

type Showable = string | number | boolean | object | null;

/** What a `prompt` option shows. One that may be anything was not inferred. */
type PromptOf<Shown> = [Shown] extends [never]
  ? undefined
  : Showable extends Shown
    ? unknown
    : Awaited<Shown extends (...args: never) => infer Made ? Made : Shown>;

interface WaitOptions<At extends Stage, In, Answer, Given, Shown> {
  /** An answer that does not fit is refused, and the wait stays open. */
  schema?: Schema<Answer, Given>;
  /** What to show to whoever answers: a value, or a function that makes it. */
  prompt?: Fn<At, In, unknown> | Shown;
  /** Keeps an answer that comes before the wait first opens. */
  early?: boolean;
  /** The answer is a fact, such as a payment: a retry reuses it, and does not ask again. */
  keep?: boolean;
}

export interface WaitMethods<At extends Stage> {
  /** Waits for a duration or until a date, also during a pause, and passes its input on. */
  sleep<
    Name extends string,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    length: Duration | Date | Fn<At, In, MaybePromise<Duration | Date>>,
    options?: Options<At, In, In, Key, Asked, Instead, Parsed, Spare>,
  ): Then<At, Name, In, Key, Asked, Instead, Parsed, Spare>;

  /** Waits for an answer from `run.wait` or `run.answer`, and gives it. Each opening needs an answer of its own. */
  waitFor<
    Name extends string,
    Answer = unknown,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
    Given = unknown,
    // Stays `never` if type arguments are given by hand. A prompt is then allowed, but not inferred.
    Inferred extends string = never,
    Shown extends Showable = [Inferred] extends [never] ? Showable : never,
  >(
    name: Name | Inferred,
    options?: WaitOptions<At, In, Answer, Given, Shown> &
      Options<At, In, Answer, Key, Asked, Instead, Parsed, Spare>,
  ): Then<
    At,
    Name,
    Answer,
    Key,
    Asked,
    Instead,
    Parsed,
    Spare | { name: Name; prompt: PromptOf<Shown>; answer: Given }
  >;
}

const LENGTH = is.rule<unknown>(
  `${A_SLEEP}, or a function that gives one`,
  (length) => is.isFunction(length) || deadlineOf(length, 0) !== undefined,
);

const WAIT = { schema: is.schema, prompt: is.anything, early: is.flag, keep: is.flag };

/** `fixed` lets `toDocument` tell a value from the user's own function. */
const asCallback = (value: unknown): Callback =>
  is.isFunction(value) ? value : Object.assign(() => value, { fixed: { value } });

export function defineSleep(
  place: Place,
  name: unknown,
  given: unknown,
  options: unknown,
): SleepBlock {
  const draft = new Draft(place, sleep, name);
  is.checkValue(LENGTH, given, draft.subject, 'its length');
  const [policy] = draft.options({}, options);
  const length = asCallback(isDate(given) ? new Date(given) : given);
  return { ...draft.block(policy), length };
}

export function defineWaitFor(place: Place, name: unknown, options: unknown): WaitBlock {
  const draft = new Draft(place, waitFor, name);
  const [policy, { schema, prompt, early = false, keep = false }] = draft.options(WAIT, options);
  return { ...draft.block(policy), schema, prompt: asCallback(prompt), early, keep };
}
