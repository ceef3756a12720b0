import {
  andThen,
  createBody,
  isPlainObject,
  quote,
  type Block,
  type BranchBlock,
  type Callback,
} from '../../machines/port.js';
import { is, type Chain, type Draft } from '../core/index.js';
import { attempt } from './attempt.js';
import { Names } from './names.js';
import { array } from './options.js';
import { dataBranch, dataStep, type DataStepBlock } from './patterns.js';
import { toGoStepsContext } from './step-context.js';
import { checkStep, type CheckedBranches, type CheckedStep, type Step } from './step.js';
import { Writer, type GoStepsOptions, type InputReader } from './writer.js';

const INITIAL_DATA: InputReader = {
  wants: 'the initial data as a plain object, or nothing',
  read: (input = {}) => (isPlainObject(input) ? input : undefined),
  data: (input) => (isPlainObject(input) ? input : {}),
};

/** The lists of steps that stand around a list, outermost first. */
type Around = readonly (readonly unknown[])[];

/**
 * Makes a chain of go-steps v1 objects. Its input is the initial data, and its output the final data.
 * Throws a `DefinitionError` if a step is written wrongly.
 */
export function fromSteps<Data extends object = Record<string, unknown>>(
  steps: readonly Step<Data>[],
  options?: GoStepsOptions,
): Chain<Partial<Data> | undefined, Data, { data: Data; chainInput: Partial<Data> }>;
export function fromSteps(steps: unknown, options?: unknown): unknown {
  const writer = new Writer('fromSteps', options, INITIAL_DATA);
  const checked = is.checkValue(array, steps, writer.subject, 'its steps');
  return writer.chain(writeSteps(writer, checked, '', []));
}

function writeSteps(
  writer: Writer,
  given: readonly unknown[],
  of: string,
  around: Around,
): Block[] {
  const steps = Array.from(given, (step, position) =>
    checkStep(step, writer.describe(step, `step ${position + 1}${of}`)),
  );
  const names = new Names(steps);
  const depth = around.length;
  return steps.flatMap((step, position) => {
    const name = names.ofStep(step.name, position);
    const { branches } = step;
    const own = (): Block => writeStep(writer.draft(dataStep, name, depth), step);
    if (!branches) return [own()];
    const route = (as: string): Block =>
      writeBranch(writer, writer.draft(dataBranch, as, depth), branches, [...around, given]);
    return step.function ? [own(), route(names.madeUp(`${name}-next`))] : [route(name)];
  });
}

function writeStep(draft: Draft, step: CheckedStep): DataStepBlock {
  const run: Callback = (_, ctx) => attempt(step, ctx);
  return { ...draft.block({ retry: step.retry }), run, keepsWrites: true, written: step.name };
}

function writeBranch(
  writer: Writer,
  draft: Draft,
  { resolver: choose, arms }: CheckedBranches,
  around: Around,
): BranchBlock {
  const inner = Array.from(arms, ([arm, steps]) => {
    if (around.includes(steps)) {
      throw draft.error(
        `has the branch ${quote(arm)}, whose steps lead back to it. Remove the cycle, and repeat steps with a loop block.`,
      );
    }
    return { arm, body: createBody(writeSteps(writer, steps, ` of branch ${quote(arm)}`, around)) };
  });
  const resolver: Callback = (_, ctx) =>
    andThen(choose(toGoStepsContext(ctx)), (arm) =>
      arm !== undefined && arms.has(arm) ? arm : undefined,
    );
  return { ...draft.block({}, inner), resolver };
}
