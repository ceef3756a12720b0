/**
 * A `forEach` opens its items, and gives each a child statechart in one pool as there is room.
 *
 *   $open ─▶ $items ─▶ done
 *              ├─ [0]: first ─▶ … ─▶ $end
 *              └─ [1]: …
 */

import type { BlockKind } from '../charts/chart.js';
import { andThen, type MaybePromise } from '../model/thenable.js';
import { soleBody, type Callback } from '../model/tree.js';
import { list } from '../model/wording.js';
import { Bodies, type Source } from '../pool/bodies.js';
import { describePool, type PoolBlock } from '../pool/members.js';
import { poolActor } from '../pool/pool.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import { callActor } from '../tasks/call.js';
import type { Caller } from '../tasks/job.js';
import { itemsOf, whenNeeded, type Items } from './for-each-items.js';

export interface ForEachBlock extends PoolBlock {
  readonly items: Callback | undefined;
  readonly discard: boolean;
}

/** What `items` gave, unless that was a stream: one of those is opened again on restore. */
type Opened = Source & { readonly collection?: unknown };

function sourceOf(frame: BlockFrame, call: Caller, items: Items, collection?: unknown): Opened {
  const { block, path } = frame;
  const { input } = frame.attempts;
  const { discard, name } = block as ForEachBlock;
  const body = soleBody(block);
  return {
    ...items,
    ...(discard && { discards: true, assemble: () => input }),
    collection,
    place: ({ index, item }) => ({ body, name, path: `${path}[${index}]`, input: item, index }),
    // A stream goes on using the signal that `items` was given.
    abort: call.abort,
  };
}

function openItems(frame: BlockFrame, call: Caller): unknown {
  const { items } = frame.block as ForEachBlock;
  if (!items) return sourceOf(frame, call, itemsOf(frame, frame.attempts.input, false));
  return andThen(items(frame.attempts.input, call.context()), (given) => {
    const read = itemsOf(frame, given, true);
    return sourceOf(frame, call, read, read.size === Infinity ? undefined : given);
  });
}

function reopenItems(collection: unknown, { frame }: Cursor, call: Caller): unknown {
  if (collection) return sourceOf(frame, call, itemsOf(frame, collection, true), collection);
  if (!(frame.block as ForEachBlock).items) return openItems(frame, call);
  return sourceOf(
    frame,
    call,
    whenNeeded(() => openItems(frame, call) as MaybePromise<Items>),
  );
}

export const forEach: BlockKind = {
  name: 'forEach',
  holds: 'items',
  describe: describePool,
  attempt: (block, { chart, at, done }) => ({
    initial: '$open',
    states: {
      $open: chart.working(`${at}.$open`, 'openItems', [
        { guard: 'isCompleted', target: `${at}.$items` },
        ...done,
      ]),
      $items: {
        description: `For each item: ${list(soleBody(block).blocks.map(({ name }) => name))}`,
        ...chart.working(`${at}.$items`, 'items', done),
      },
    },
  }),
  actors: {
    openItems: callActor({
      work: 'attempt',
      begins: true,
      run: ({ frame }, call) => openItems(frame, call),
      stored: { save: (source) => (source as Opened).collection, load: reopenItems },
    }),
    items: poolActor((cursor) => new Bodies(cursor, cursor.value as Source)),
  },
};
