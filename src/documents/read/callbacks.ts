/** The functions that a document describes, in the forms that the builder takes. */

import {
  fail,
  finish,
  isPlainObject,
  pending,
  show,
  skip,
  type Callback,
  type ErrorCallback,
  type StepContext,
} from '../../../machines/port.js';
import { stepVariables } from '../cel/environment.js';
import { A_CONDITION, compile, type Wanted } from '../cel/expression.js';
import type { Action, Question, Recovery } from '../model/document.js';
import type { Scope } from '../model/scope.js';
import type { Path } from '../problems/error.js';
import { A_FUNCTION, A_STEP, lookUp, type Role } from './lookup.js';
import { fillIn, toTemplate } from './template.js';

type Effect = (value: unknown, input: unknown, ctx: StepContext) => unknown;

const asText = (value: unknown): string => (typeof value === 'string' ? value : show(value));

const EFFECTS = {
  value: (value) => value,
  set(patch, input, ctx) {
    ctx.set(patch as never);
    return input;
  },
  fail: (message, _, { error }) => fail(asText(message), error == null ? {} : { cause: error }),
  finish: (value) => finish(value),
  skip: (message) => skip(asText(message)),
  pending: (message) => pending(asText(message)),
} satisfies Record<string, Effect>;

export function toValue(given: unknown, path: Path, scope: Scope): Callback {
  const template = toTemplate(given, path, scope);
  return (input, ctx) => fillIn(template, stepVariables(input, ctx));
}

export function toAction(action: Action, path: Path, scope: Scope, role = A_STEP): unknown {
  const key = (Object.keys(EFFECTS) as (keyof typeof EFFECTS)[]).find((each) => each in action);
  if (!key) return lookUp(action, role, path, scope);
  const value = toValue(action[key], [...path, key], scope);
  const effect: Effect = EFFECTS[key];
  return (input: unknown, ctx: StepContext) => effect(value(input, ctx), input, ctx);
}

/** A step that follows an error finds it in `ctx.error`, as one does that a `catch` has led to. */
export function toRecovery(given: Recovery, path: Path, scope: Scope, role?: Role): unknown {
  if (given.errorFirst) return lookUp(given, A_FUNCTION, path, scope);
  const step = toAction(given, path, scope, role);
  if (typeof step !== 'function') return step;
  const recover: ErrorCallback = (error, input, ctx) =>
    step(
      input,
      new Proxy(ctx, { get: (own, key) => (key === 'error' ? error : own[key as never]) }),
    );
  return recover;
}

export function toQuestion(
  given: Question | undefined,
  path: Path,
  scope: Scope,
  wanted: Wanted = A_CONDITION,
): Callback | undefined {
  if (given === undefined) return undefined;
  if (typeof given === 'object') {
    if ('$cel' in given) return toQuestion(given.$cel, [...path, '$cel'], scope, wanted);
    return lookUp(given, A_STEP, path, scope) as Callback | undefined;
  }
  const evaluate = compile(String(given), path, scope, { wanted });
  return evaluate && ((input, ctx) => evaluate(stepVariables(input, ctx)));
}

const A_CHOICE: Wanted = { types: /^(string|bool|int|double|null|optional)/, words: 'a name' };

/** Keys are text, so `true` and `2` choose the keys that look like them. `null` chooses none. */
export function toChoice(
  given: Question | undefined,
  among: unknown,
  path: Path,
  scope: Scope,
): unknown {
  const choices = isPlainObject(among) ? Object.keys(among) : [];
  const ask = toQuestion(given, path, scope, { ...A_CHOICE, choices });
  if (!ask || (typeof given === 'object' && 'use' in given)) return ask;
  return (input: unknown, ctx: StepContext) => {
    const choice = ask(input, ctx) ?? undefined;
    return typeof choice === 'boolean' || typeof choice === 'number' ? String(choice) : choice;
  };
}
