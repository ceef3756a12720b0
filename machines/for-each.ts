/**
 * A `forEach` opens its items, and gives each a child statechart in one pool as lanes free up.
 *
 *   $open ─▶ $items ─▶ done
 *              ├─ [0]: first ─▶ … ─▶ $end ─▶ $done
 *              └─ [1]: …
 */

import { callActor, type Caller } from './actors/call.js';
import type { Pattern } from './chart.js';
import { andThen } from './model/thenable.js';
import { soleBody, type Callback } from './model/tree.js';
import { list } from './model/wording.js';
import { Bodies, type Source } from './pool/bodies.js';
import { itemsOf } from './pool/collection.js';
import { poolActor } from './pool/pool.js';
import type { PoolBlock } from './pool/roster.js';
import type { BlockFrame } from './record/block-frame.js';

export interface ForEachBlock extends PoolBlock {
  readonly items: Callback | undefined;
  readonly discard: boolean;
}

function openItems(frame: BlockFrame, call: Caller): unknown {
  const { block, input, path } = frame;
  const { items, discard, name } = block as ForEachBlock;
  const body = soleBody(block);
  const sourceOf = (collection: unknown): Source => ({
    ...itemsOf(frame, collection, items !== undefined),
    ...(discard && { discards: true, assemble: () => input }),
    place: ({ index, item }) => ({ body, name, path: `${path}[${index}]`, input: item, index }),
    // A stream goes on using the signal that `items` was given.
    abort: call.abort,
  });
  return items ? andThen(items(input, call.context()), sourceOf) : sourceOf(input);
}

export const forEach: Pattern = {
  kind: 'forEach',
  repeats: true,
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
      hold: 'pausing',
      begins: true,
      run: ({ frame }, call) => openItems(frame, call),
    }),
    items: poolActor(({ frame, value }) => new Bodies(frame, value as Source)),
  },
};
