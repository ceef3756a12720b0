import {
  andThen,
  branch,
  createBody,
  list,
  quote,
  RouteError,
  show,
  step,
  ValidationError,
  type Block,
  type BranchBlock,
  type Callback,
  type StepBlock,
} from '../../machines/port.js';
import type { Chain, Draft } from '../core/index.js';
import type { Args, LinkedStep } from './linked-step.js';
import { followLinks, type Linked } from './links.js';
import { Names } from './names.js';
import { Writer, type GoStepsOptions, type InputReader } from './writer.js';

const ARGUMENTS: InputReader = {
  wants: 'an array of arguments, or nothing',
  read: (input = []) => (Array.isArray(input) ? input : undefined),
};

/**
 * Makes a chain of go-steps v0 objects. Its input and output are arrays of arguments. Throws a
 * `DefinitionError` if a step is written wrongly, or if the links form a cycle.
 */
export function fromLinkedSteps(
  first: LinkedStep,
  options?: GoStepsOptions,
): Chain<Args | undefined, unknown[], { chainInput: Args }>;
export function fromLinkedSteps(first: unknown, options?: unknown): unknown {
  const writer = new Writer('fromLinkedSteps', options, ARGUMENTS);
  return writer.chain(writeSteps(writer, followLinks(writer, first), undefined, 0));
}

/**
 * The blocks from `first` up to `end`. Steps that all arms of a branch lead to are written once, after
 * the branch, so that a row of choices neither nests nor doubles the chart with each one.
 */
function writeSteps(
  writer: Writer,
  first: Linked,
  end: Linked | undefined,
  depth: number,
): Block[] {
  const steps: Linked[] = [];
  for (let at: Linked | undefined = first; at && at !== end; at = at.join) steps.push(at);
  const names = new Names(steps);
  return steps.flatMap((linked, position): Block[] => {
    const own = writeStep(writer.draft(step, names.ofStep(linked.name, position), depth), linked);
    if (!linked.resolver) return [own];
    const draft = writer.draft(branch, names.madeUp(`${own.name}-next`), depth);
    return [own, writeBranch(writer, draft, linked, own.name)];
  });
}

function writeStep(draft: Draft, { call, retry }: Linked): StepBlock {
  // Under `startAt` and `pick` the chain's schema has not seen the input.
  const run: Callback = (previous = [], ctx) => {
    const check = (what: string, value: unknown): Args => {
      if (Array.isArray(value)) return value;
      throw new ValidationError(
        `Step ${quote(ctx.path)} ${what} ${show(value)}. Linked steps take and return arrays: [value] for one value, [] for none.`,
      );
    };
    return andThen(call(check('was given', previous)), (returns) => check('returned', returns));
  };
  return { ...draft.block({ retry }), run };
}

function writeBranch(writer: Writer, draft: Draft, linked: Linked, owner: string): BranchBlock {
  const names = new Names(linked.next);
  const inner = linked.next.map((next, position) => ({
    arm: names.ofStep(next.name, position),
    body: createBody(writeSteps(writer, next, linked.join, draft.inside.depth)),
  }));
  const arms = inner.map(({ arm }) => arm);
  const resolver: Callback = (returns = []) =>
    andThen(linked.resolver?.(...(returns as Args)), (arm) => {
      if (arms.includes(arm as string)) return arm;
      throw new RouteError(
        `The "nextStepResolver" of step ${quote(owner)} chose ${show(arm)}, which is none of its "possibleNextSteps". Return ${list(arms, 'or')}.`,
      );
    });
  return { ...draft.block({}, inner), resolver };
}
