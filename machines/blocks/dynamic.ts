/**
 * A dynamic block builds a chain, and runs that chain's statechart as the one child of a pool.
 *
 *   $build ─▶ $chain ─▶ done
 */

import type { BlockKind } from '../charts/chart.js';
import type { StepContext } from '../model/context.js';
import { LimitError, ValidationError } from '../model/errors.js';
import { completed, type Completed } from '../model/outcome.js';
import { andThen, type MaybePromise } from '../model/thenable.js';
import { MAX_DEPTH, type Body, type Callback } from '../model/tree.js';
import { capital, quote, show } from '../model/wording.js';
import { Bodies, listed } from '../pool/bodies.js';
import type { PoolBlock } from '../pool/members.js';
import { poolActor } from '../pool/pool.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import { callActor } from '../tasks/call.js';
import type { Caller } from '../tasks/job.js';

export interface DynamicBlock extends PoolBlock {
  readonly build: Callback;
  /** The block tree of what `build` gave, if that is a chain. */
  readonly bodyOf: (built: unknown) => Body | undefined;
}

function readChain(built: unknown, { frame }: Pick<Cursor, 'frame'>): Completed {
  const body = (frame.block as DynamicBlock).bodyOf(built);
  if (!body?.header) {
    throw new ValidationError(
      `${capital(frame.subject)} got ${show(built)} from its function, not a chain. Return one, as in chain('name').step(…).`,
    );
  }
  if (frame.body.depth + 1 + body.depth <= MAX_DEPTH) return completed(body);
  throw new LimitError(
    `Dynamic block ${quote(frame.block.name)} in chain ${quote(frame.block.chain)} makes blocks stand more than ${MAX_DEPTH} deep. End the recursion sooner, or repeat with a loop.`,
  );
}

function rebuild(frame: BlockFrame, ctx: StepContext): MaybePromise<Body> {
  const built = (frame.block as DynamicBlock).build(frame.attempts.input, ctx);
  return andThen(built, (chain) => readChain(chain, { frame }).output) as MaybePromise<Body>;
}

function buildAgain({ frame }: Cursor, call: Caller): unknown {
  return andThen(rebuild(frame, call.context()), (body) => {
    frame.log.checkFit(body);
    return body;
  });
}

export const dynamic: BlockKind = {
  name: 'dynamic',
  holds: 'body',
  builds: true,
  rebuild,
  attempt: (_, { chart, at, done }) => ({
    initial: '$build',
    states: {
      $build: chart.working(`${at}.$build`, 'buildChain', [
        { guard: 'isCompleted', target: `${at}.$chain` },
        ...done,
      ]),
      $chain: chart.working(`${at}.$chain`, 'builtChain', done),
    },
  }),
  actors: {
    buildChain: callActor({
      work: 'attempt',
      begins: true,
      decision: 'chain',
      run: ({ frame }, call) =>
        (frame.block as DynamicBlock).build(frame.attempts.input, call.context()),
      read: readChain,
      stored: { save: () => undefined, load: (_, cursor, call) => buildAgain(cursor, call) },
    }),
    builtChain: poolActor((cursor) => {
      const body = cursor.value as Body;
      const {
        path,
        attempts: { input },
      } = cursor.frame;
      return new Bodies(cursor, {
        ...listed([body]),
        place: () => ({ body, name: body.header?.name ?? '', path, input }),
        assemble: ([output]) => output,
      });
    }),
  },
};
