/** The variables and operators that expressions have. */

import { Environment } from '@marcbachmann/cel-js';
import type { StepContext } from '../../../machines/port.js';
import { errorFields } from './values.js';

/** What an expression sees, by where it stands. */
export const VARIABLES = {
  step: [
    ...['input', 'data', 'results', 'chainInput', 'error', 'undoErrors'],
    ...['index', 'attempt', 'path', 'runId', 'key'],
  ],
  retryOn: ['error'],
  retryDelay: ['attempt', 'error'],
  reducer: ['current', 'written'],
} as const;

export type Setting = keyof typeof VARIABLES;

/** Gives a variable's value. Only those that an expression names are asked for. */
export type Variables = (name: string) => unknown;

export const stepVariables =
  (input: unknown, ctx: StepContext): Variables =>
  (name) => {
    if (name === 'error') return ctx.error === undefined ? null : errorFields(ctx.error);
    return name === 'input' ? input : ctx[name as keyof StepContext];
  };

const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

function create(setting: Setting): Environment {
  const environment = new Environment({
    homogeneousAggregateLiterals: false,
    enableOptionalTypes: true,
  });
  for (const name of VARIABLES[setting]) environment.registerVariable(name, 'dyn');
  // JSON has one kind of number, so whether a value happens to be whole must not matter.
  for (const [sign, apply] of Object.entries(ARITHMETIC)) {
    const pairs = [`int ${sign} double`, `double ${sign} int`];
    if (sign === '%') pairs.push('double % double');
    for (const pair of pairs) {
      environment.registerOperator(`${pair}: double`, (a, b) => apply(Number(a), Number(b)));
    }
  }
  return environment.registerOperator('int == double', (a, b) => Number(a) === b);
}

const environments: Partial<Record<Setting, Environment>> = {};

export const environmentFor = (setting: Setting): Environment =>
  (environments[setting] ??= create(setting));
