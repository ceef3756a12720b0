/**
 * A group is one body as one block. The body's states stand directly in the group's.
 *
 *   $begin ─▶ first ─▶ second ─▶ … ─▶ $end ─▶ done
 */

import { beginState } from '../charts/begin.js';
import { bodyStates } from '../charts/body.js';
import type { BlockKind } from '../charts/chart.js';
import { soleBody } from '../model/tree.js';

export const group: BlockKind = {
  name: 'group',
  holds: 'body',
  attempt(block, site) {
    const { chart, at, done } = site;
    const { initial, states } = bodyStates(chart, at, soleBody(block), done);
    const $begin = beginState(site, { target: `${at}.${initial}`, actions: ['enterBody'] });
    return { initial: '$begin', states: { $begin, ...states } };
  },
};
