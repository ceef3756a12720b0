/**
 * `parallel` and `race` give each arm the block's input, and a child statechart in one pool.
 *
 *   $begin ─▶ $arms ─▶ done
 *               ├─ "prices": first ─▶ … ─▶ $end
 *               └─ "stock":  first ─▶ … ─▶ $end
 *
 * The two differ only in what the end of an arm means for the others (pool/pool-outcome.ts).
 */

import { beginState } from '../charts/begin.js';
import type { BlockKind } from '../charts/chart.js';
import { changed } from '../model/changed.js';
import { escapeName } from '../model/names.js';
import type { Inner } from '../model/tree.js';
import { list, quote, show } from '../model/wording.js';
import { Bodies, listed } from '../pool/bodies.js';
import { describePool } from '../pool/members.js';
import { poolActor } from '../pool/pool.js';

const arms = poolActor((cursor) => {
  const { frame } = cursor;
  const { inner, name } = frame.block;
  return new Bodies(cursor, {
    ...listed(inner),
    // By name, since the arms may be in another order by the time of a restore.
    stored: ({ index }) => ({ index, item: inner[index]?.arm }),
    recall({ item: name }) {
      const index = inner.findIndex(({ arm }) => arm === name);
      if (index < 0)
        throw changed(
          frame.run.settings.chain,
          `the arm ${show(name)} of ${quote(frame.path)} is gone`,
        );
      return { index, item: inner[index] };
    },
    place({ item }) {
      const { arm = '', body } = item as Inner;
      return { body, name, path: `${frame.path}/${escapeName(arm)}`, input: frame.attempts.input };
    },
    assemble: (entries) => Object.fromEntries(inner.map(({ arm }, at) => [arm, entries[at]])),
  });
});

export const parallel: BlockKind = {
  name: 'parallel',
  holds: 'arms',
  describe: describePool,
  attempt(block, site) {
    const { chart, at, done } = site;
    const description = `Runs ${list(block.inner.map(({ arm = '' }) => arm))}`;
    return {
      initial: '$begin',
      states: {
        $begin: beginState(site, { target: `${at}.$arms` }),
        $arms: { description, ...chart.working(`${at}.$arms`, 'arms', done) },
      },
    };
  },
  actors: { arms },
};

export const race: BlockKind = { ...parallel, name: 'race', picksOne: true };
