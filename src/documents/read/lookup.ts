/** From `{ use, with }` to what the registry makes of it. */

import {
  andThen,
  isRegExp,
  isThenable,
  messageOf,
  quote,
  show,
  validate,
  ValidationError,
  type Callback,
  type StepContext,
} from '../../../machines/port.js';
import { bodyOf } from '../../core/index.js';
import { suggest } from '../../text/nearest.js';
import { stepVariables } from '../cel/environment.js';
import type { Use } from '../model/document.js';
import { isFactory, isSchema, plainFactory, type Factory } from '../model/registry.js';
import type { Scope } from '../model/scope.js';
import { showPath, type Path } from '../problems/error.js';
import { parseParams } from './params.js';
import { fillIn, toTemplate, type Template } from './template.js';

/** What a place in a document needs of the registry. */
export interface Role {
  readonly words: string;
  fits(made: unknown): boolean;
  /** How a `{ $cel }` among the parameters is passed. Without this, there may be none. */
  readonly computed?: 'asValue' | 'asFunction';
}

const isChain = (made: unknown): boolean => bodyOf(made)?.header !== undefined;

export const A_STEP: Role = { words: 'a step', fits: isFactory, computed: 'asValue' };
export const A_WRAPPER: Role = { words: 'a wrapper', fits: isFactory, computed: 'asFunction' };
export const A_FUNCTION: Role = { words: 'a function', fits: isFactory };
export const A_SCHEMA: Role = { words: 'a schema', fits: isSchema };
export const A_CHAIN: Role = { words: 'a chain', fits: isChain };
export const A_FALLBACK: Role = {
  words: 'a step or a chain',
  fits: (made) => isFactory(made) || isChain(made),
  computed: 'asValue',
};
export const A_MATCHER: Role = {
  words: 'an error class, a RegExp or a predicate',
  fits: (made) => isRegExp(made) || (typeof made === 'function' && !isSchema(made)),
};
export const A_CODEC: Role = {
  words: 'a codec',
  fits: (made) => ['is', 'encode', 'decode'].every((key) => isFactory(Object(made)[key])),
};

const READY_MADE = new Map([
  ['command', 'stepchart/node'],
  ['http', 'stepchart/http'],
  ...['cached', 'throttled', 'atLeast'].map((name) => [name, 'stepchart/wrappers'] as const),
]);

function unknownName(name: string, { registry }: Scope): string {
  const home = READY_MADE.get(name);
  const fix = home
    ? `To allow it, import { ${name} } from '${home}' and call loadChain(text, { ${name} }).`
    : suggest(name, Object.keys(registry), 'Add it to the second argument of loadChain.');
  return `The registry has no ${quote(name)}. ${fix}`;
}

function misfit(made: unknown, name: string, role: Role): string {
  // Nobody will wait for it, and its rejection would end the process.
  if (isThenable(made)) made.then(undefined, () => undefined);
  const what = isSchema(made) ? 'a schema' : show(made);
  if (role === A_CHAIN && isFactory(made)) {
    return `The registry's ${quote(name)} gives a function. Name an entry that gives a chain, or put the step in a list: [{ name, use }].`;
  }
  const fix = role.computed === 'asValue' ? ', as (params) => (input, ctx) => output does' : '';
  return `The registry's ${quote(name)} gives ${what}. Name an entry that gives ${role.words}${fix}.`;
}

/** A step whose parameters are computed and parsed, and whose factory is called, at each call. */
function computedStep(factory: Factory, name: string, params: Template, path: Path): Callback {
  const what = `the "with" of ${quote(name)} at ${showPath(path)}`;
  return (input, ctx) => {
    const given = fillIn(params, stepVariables(input, ctx));
    return andThen(factory.schema ? validate(factory.schema, given, what) : given, (parsed) => {
      const made = factory(parsed);
      if (!isFactory(made)) throw new ValidationError(misfit(made, name, A_STEP));
      return (made as Callback)(input, ctx);
    });
  };
}

/** Gives `undefined` once it has reported why there is nothing. */
export function lookUp(given: Partial<Use>, role: Role, path: Path, scope: Scope): unknown {
  const { problems, registry } = scope;
  const { use: name } = given;
  const atName = [...path, 'use'];
  const atParams = [...path, 'with'];
  const params = toTemplate(given.with === undefined ? {} : given.with, atParams, scope);
  if (name === undefined) return undefined;
  if (!Object.hasOwn(registry, name)) return problems.add(atName, unknownName(name, scope));
  const fitting = (made: unknown): unknown =>
    role.fits(made) ? made : problems.add(atName, misfit(made, name, role));

  const entry = registry[name];
  if (!isFactory(entry)) {
    if (given.with === undefined) return fitting(entry);
    return problems.add(atParams, `${quote(name)} is not a factory. Remove its "with".`, 'key');
  }
  const [hole] = params.holes;
  if (hole && !role.computed) {
    const message = `This makes ${role.words} when the document is loaded, so its parameters cannot be computed. Write the value itself.`;
    return problems.add([...atParams, ...hole], message);
  }
  const factory = plainFactory(entry);
  const open = role.computed === 'asValue' ? params.holes : [];
  const values = params.build((evaluate) =>
    role.computed === 'asValue'
      ? Symbol('not yet computed')
      : (input: unknown, ctx: StepContext) => evaluate(stepVariables(input, ctx)),
  );
  try {
    const parsed = parseParams({ name, schema: factory.schema, values, open }, atParams, problems);
    if (problems.within(atParams)) return undefined;
    if (parsed) return fitting(factory(parsed.value));
    if (role.computed === 'asValue') return computedStep(factory, name, params, path);
    return problems.add(
      atName,
      `The schema of ${quote(name)} is asynchronous. Only a step's may be.`,
    );
  } catch (error) {
    if (problems.stopped) throw error;
    const reason = messageOf(error).replace(/\.$/, '');
    const fix = factory.length > 1 ? ' If it is a step, register a factory of it: () => step.' : '';
    const message = `The registry's ${quote(name)} threw: ${reason}.${fix}`;
    return problems.add(given.with === undefined ? atName : atParams, message);
  }
}
