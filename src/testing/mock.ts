import {
  capital,
  createBody,
  DefinitionError,
  fallbackBody,
  findBlock,
  joinPath,
  quote,
  type Block,
  type Body,
  type Callback,
  type DynamicBlock,
  type Needs,
  type Nothing,
  type StepBlock,
  type StepContext,
} from '../../machines/port.js';
import { suggest } from '../text/nearest.js';
import { Builder, is, plainObject, requireChain, type Chain } from '../core/index.js';
import {
  armPath,
  blocksOf,
  byPrecision,
  endsWith,
  partsOf,
  withoutIndexes,
  type PathPart,
} from './paths.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- A chain's type does not keep the input of each step.
type StandIn<Context> = (input: any, ctx: Context) => unknown;

type Mock<Context> =
  | StandIn<Context>
  | { run?: StandIn<Context>; undo?: StandIn<Context>; cleanup?: StandIn<Context> };

/** A chain whose type is annotated may have any. */
type Names<Results> = [keyof Results] extends [never] ? string : keyof Results & string;

/** Stand-ins, by the name of a top-level block or by a longer path. */
export type Mocks<Results = Nothing, Context = StepContext> = {
  [Path in Names<Results> | `${string}/${string}`]?: Mock<Context>;
};

const ROLES = { run: is.callback, undo: is.callback, cleanup: is.callback };

type Role = keyof typeof ROLES;

interface Replacement {
  /** Its path without indexes. */
  readonly bare: string;
  readonly parts: readonly PathPart[];
  readonly functions: Partial<Record<Role, Callback>>;
}

/**
 * The same chain with the functions of those steps replaced, at any depth. A path without indexes matches
 * every item and round. `{ run?, undo?, cleanup? }` replaces hooks too. Throws if a path names no block.
 *
 * @example
 * await mock(checkout, { charge: () => ({ id: 'test' }), 'lines/reserve': { undo: release } }).run(order);
 */
export function mock<Input, Output, Of extends Needs, Results, Early, Services, Waits>(
  chain: Chain<Input, Output, Of, Results, Early, Services, Waits>,
  mocks: NoInfer<Mocks<Results, StepContext<Of>>>,
): Chain<Input, Output, Of, Results, Early, Services, Waits>;
export function mock(chain: unknown, mocks: unknown): unknown {
  const body = requireChain('mock', chain);
  const subject = `a mock of chain ${quote(body.header.name)}`;
  const all = Object.entries(is.checkValue(plainObject, mocks, subject, 'its stand-ins'))
    .filter(([, given]) => given !== undefined)
    .map(([path, given]): Replacement => {
      if (!findBlock(body, path, true)) {
        const advice = suggest(
          path,
          blocksOf(body).map(([known]) => known),
          'The chain has none.',
        );
        throw new DefinitionError(
          `${capital(subject)} has the path ${quote(path)}, which names no block. ${advice}`,
        );
      }
      const functions = is.checkOptions(
        ROLES,
        is.isFunction(given) ? { run: given } : given,
        subject,
        path,
      );
      return { bare: withoutIndexes(path), parts: partsOf(path), functions };
    })
    .sort((a, b) => byPrecision(a.parts, b.parts));
  return Builder.of(body.header, replaceIn(body, '', all).blocks);
}

function replaceIn(body: Body, base: string, all: readonly Replacement[]): Body {
  const inside = all.filter(({ bare }) => base === '' || bare.startsWith(`${base}/`));
  if (inside.length === 0) return body;
  const blocks = body.blocks.map((block) =>
    replaceBlock(block, joinPath(base, block.segment), inside),
  );
  return createBody(blocks, body.header);
}

function replaceBlock(block: Block, path: string, all: readonly Replacement[]): Block {
  const { kind, policy } = block;
  const own = all.filter(({ bare }) => bare === path);

  function replaced(role: Role, step: StepBlock | undefined): StepBlock | undefined {
    const standIns = own.filter(({ functions }) => functions[role]);
    if (standIns.length === 0) return step;
    if (!step) {
      const why =
        role === 'run'
          ? `is a ${kind.name} and no step. Name a step inside it`
          : `has no ${role}. Give the block one first`;
      throw new DefinitionError(
        `A mock of chain ${quote(block.chain)} replaces the ${role === 'run' ? 'function' : role} of ${quote(path)}, which ${why}.`,
      );
    }
    const run: Callback = (input, ctx) =>
      (standIns.find(({ parts }) => endsWith(ctx.path, parts))?.functions[role] ?? step.run)(
        input,
        ctx,
      );
    return { ...step, run };
  }

  const fallback = fallbackBody(policy);
  return {
    ...(replaced('run', kind.isCall ? (block as StepBlock) : undefined) ?? block),
    ...(kind.builds && { bodyOf: builtWith(block as DynamicBlock, path, all) }),
    inner: block.inner.map((inner) => ({
      ...inner,
      body: replaceIn(inner.body, armPath(path, inner.arm), all),
    })),
    policy: {
      ...policy,
      fallback: fallback ? replaceIn(fallback, armPath(path, 'fallback'), all) : policy.fallback,
      undo: replaced('undo', policy.undo),
      cleanup: replaced('cleanup', policy.cleanup),
    },
  };
}

const builtWith =
  (block: DynamicBlock, path: string, all: readonly Replacement[]): DynamicBlock['bodyOf'] =>
  (built) => {
    const body = block.bodyOf(built);
    return body && replaceIn(body, path, all);
  };
