import {
  show,
  step,
  type Callback,
  type StepBlock,
  type StepContext,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { Draft, type Place } from './draft.js';
import type { Directives, Fixed } from './inference.js';
import type { Ctx, Fn, IfGiven, Options, Stage, Then } from './stage.js';

/** Middleware around a step. It runs on every attempt, inside the schemas. */
export type Wrapper<Input = unknown, Ctx = StepContext> = (
  next: (input: Input, ctx: Ctx) => unknown,
) => (input: Input, ctx: Ctx) => unknown;

/** A wrapper that fits any step. */
export type AnyWrapper = <Input, Ctx extends StepContext>(
  next: (input: Input, ctx: Ctx) => unknown,
) => (input: Input, ctx: Ctx) => unknown;

export interface StepOptions<Input, Context> {
  /** In a list, the first is the outermost. */
  wrap?: Wrapper<Input, Context> | readonly Wrapper<Input, Context>[];
}

export interface StepMethods<At extends Stage> {
  /** Calls `fn`, whose output is the next block's input. What it throws fails the attempt. */
  step<
    Name extends string,
    Returned,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    fn: Fn<At, In, Returned>,
    options?: Options<At, In, Returned, Key, Asked, Instead, Parsed, Spare> &
      StepOptions<Fixed<IfGiven<In, In, At['value']>>, Ctx<At>>,
  ): Then<At, Name, Returned, Key, Asked, Instead, Parsed, Spare>;

  /** A step that is run for its effect: its input passes on. */
  tap<
    Name extends string,
    Returned,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    fn: Fn<At, In, Returned>,
    options?: Options<At, In, At['value'], Key, Asked, Instead, Parsed, Spare> &
      StepOptions<Fixed<IfGiven<In, In, At['value']>>, Ctx<At>>,
  ): Then<
    At,
    Name,
    At['value'] | Directives<Returned>,
    Key,
    Asked,
    Directives<Instead>,
    Parsed,
    Spare
  >;
}

const STEP = {
  wrap: is.rule<Wrapper | Wrapper[]>(
    'a function (next) => (input, ctx) => …, or a list of them',
    (wrap) => [wrap].flat().every(is.isFunction),
  ),
};

/** `own` are further options, which a graph or a flow gives to its nodes. */
export function writeStep<Own extends is.Shape>(
  draft: Draft,
  fn: unknown,
  options: unknown,
  own: Own,
): [StepBlock, is.Checked<Own>] {
  const bare = is.checkValue(is.callback, fn, draft.subject, 'its function');
  const [policy, checked] = draft.options({ ...own, ...STEP }, options);
  const { wrap = [] } = checked as is.Checked<typeof STEP>;
  const run = [wrap].flat().reduceRight((next: Callback, wrapper) => {
    const wrapped: unknown = wrapper(next);
    if (is.isFunction(wrapped)) return wrapped;
    throw draft.error(
      `has a "wrap" that returned ${show(wrapped)}. Write it as (next) => (input, ctx) => next(input, ctx).`,
    );
  }, bare);
  const { defaults } = draft.place.header;
  const retry = policy.retry ?? defaults?.retry;
  const timeout = policy.timeout ?? defaults?.timeout;
  return [{ ...draft.block({ ...policy, retry, timeout }), run }, checked];
}

export function defineStep(place: Place, name: unknown, fn: unknown, options: unknown): StepBlock {
  return writeStep(new Draft(place, step, name), fn, options, {})[0];
}

export function defineTap(place: Place, name: unknown, fn: unknown, options: unknown): StepBlock {
  return { ...defineStep(place, name, fn, options), passesInput: true };
}
