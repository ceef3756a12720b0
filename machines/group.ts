/**
 * A group is one body as one block. The body's states stand directly in the group's.
 *
 *   $begin ─▶ first ─▶ second ─▶ … ─▶ $end ─▶ done
 */

import { beginState } from './begin.js';
import { bodyStates } from './body.js';
import type { Pattern } from './chart.js';
import { soleBody } from './model/tree.js';

export const group: Pattern = {
  kind: 'group',
  attempt(block, site) {
    const { chart, at, done } = site;
    const { initial, states } = bodyStates(chart, at, soleBody(block), done);
    const $begin = beginState(site, { target: `${at}.${initial}`, actions: ['enterBody'] });
    return { initial: '$begin', states: { $begin, ...states } };
  },
};
