/** What the ready-made steps share: checked parameters, and the mark that a document is exported from. */

import type * as z from 'zod';
import {
  andThen,
  DefinitionError,
  quote,
  show,
  ValidationError,
  type StepContext,
} from '../../machines/port.js';
import type { InputAt, ReadyMadeContext, Stage } from '../core/index.js';
import { ORIGIN, type Origin } from './origin.js';
import { checkParams, refusal } from './params.js';

export interface ReadyMadeFactory<Params, Output> {
  /** The function is called, and what it gives is checked, on every attempt. */
  <Input = unknown, Context extends StepContext = StepContext, At extends Stage = Stage>(
    params: (input: InputAt<Input, At>, ctx: Context) => Params | PromiseLike<Params>,
  ): (input: InputAt<Input, At>, ctx: ReadyMadeContext<Context, At>) => Promise<Output>;
  /** Fixed parameters are checked at once. */
  (params: Params): (input: unknown, ctx: StepContext) => Promise<Output>;
  /** The parameters that a document can give. */
  readonly schema: z.ZodType;
}

type Step<Output> = (input: unknown, ctx: StepContext) => Promise<Output>;

interface Recipe<Params, Output> {
  readonly use: string;
  readonly inDocuments: z.ZodType;
  readonly inCode: z.ZodType;
  readonly run: (params: Params, ctx: StepContext) => Promise<Output>;
}

export function readyMadeFactory<Params, Output>({
  use,
  inDocuments,
  inCode,
  run,
}: Recipe<Params, Output>): ReadyMadeFactory<Params, Output> {
  function computed(given: unknown, ctx: StepContext): Params {
    const { data, error } = inCode.safeParse(given);
    if (!error) return data as Params;
    throw new ValidationError(
      refusal(
        `The function given to ${use}() in step ${quote(ctx.path)} returned parameters`,
        error,
      ),
      error.issues.map(({ message, path }) => ({ message, path })),
    );
  }

  function stepOf(given: unknown): Step<Output> {
    if (typeof given === 'function') {
      const compute = given as (input: unknown, ctx: StepContext) => unknown;
      return async (input, ctx) =>
        (await andThen(compute(input, ctx), (made) => run(computed(made, ctx), ctx))) as Output;
    }
    if (typeof given !== 'object' || given === null || Array.isArray(given)) {
      throw new DefinitionError(
        `${use}() was given ${typeof given === 'string' ? 'text' : show(given)}. Give it an object of parameters, or a function (input, ctx) that returns one.`,
      );
    }
    const params = checkParams(inCode, given, `${use}() was given parameters`);
    return (_, ctx) => run(params as Params, ctx);
  }

  function factory(given: unknown): Step<Output> {
    const step = stepOf(given);
    const checked: Step<Output> = async (input, ctx) => {
      if (typeof ctx?.signal?.addEventListener === 'function') return step(input, ctx);
      throw new DefinitionError(
        `The step that ${use}() made was not called with (input, ctx). As a "fallback" or a "retry.before", write (error, input, ctx) => step(input, ctx).`,
      );
    };
    return Object.assign(checked, { [ORIGIN]: { use, with: given } satisfies Origin });
  }

  return Object.assign(factory, { schema: inDocuments });
}
