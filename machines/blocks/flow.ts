/**
 * A flow is a body whose blocks follow one another by route, and may be visited again.
 *
 *   $begin ─▶ plan ─▶ [$route-plan] ─▶ $after-plan ─┬─ goesTo "search" ─▶ search ─▶ …
 *               └──── failed ─────────────▲         ├─ goesTo "repair" ─▶ repair ─▶ …
 *                                                   └─▶ $end ─▶ done
 *
 * `$resume` leads back to where the flow stood, for a retry that keeps its work, and for a restore that
 * has jumped over visits to a node which does not follow the last one that it replayed.
 */

import { beginState } from '../charts/begin.js';
import { blockStates } from '../charts/block.js';
import { endStates } from '../charts/body.js';
import { first, type BlockKind, type Site, type States, type Transition } from '../charts/chart.js';
import { stateKey } from '../model/names.js';
import { soleBody, type Block, type NodeEdge } from '../model/tree.js';
import { callActor } from '../tasks/call.js';
import {
  closeVisit,
  enterFlow,
  exitsOf,
  openVisit,
  readRoute,
  takeRoute,
  visitsOf,
  type Exits,
  type FlowBlock,
} from './flow-visits.js';

/** The nodes that can follow one. */
export function successors({ next, catch: caught }: Exits): string[] {
  const named = typeof next === 'string' || next === null ? [next] : [...next.values()];
  return [...new Set([...named, caught])].filter((name) => typeof name === 'string');
}

function edgesFrom([from, { next, catch: caught }]: [string, Exits]): NodeEdge[] {
  const edges: NodeEdge[] =
    typeof next === 'string' || next === null
      ? [{ from, to: next, kind: 'next' }]
      : Array.from(next, ([route, to]) => ({ from, to, kind: 'next', route }));
  return caught === undefined ? edges : [...edges, { from, to: caught, kind: 'catch' }];
}

function nodeStates({ chart, at }: Site, node: Block, exits: Exits): States {
  const key = stateKey(node.name);
  const [route, after] = [`$route-${key}`, `$after-${key}`];
  const leave = (to: string): Transition => ({ target: `${at}.${to}`, actions: ['closeVisit'] });
  const ways = { next: leave(exits.route ? route : after), exit: leave(after) };
  const routed = first('takeRoute', [{ target: `${at}.${after}` }]);
  const jump = { guard: 'hasJumped', target: `${at}.$enter` };
  return {
    ...blockStates(chart, at, node, ways),
    ...(exits.route && { [route]: chart.working(`${at}.${route}`, 'route', routed) }),
    [after]: { always: toNodes(at, successors(exits), jump) },
  };
}

const toNodes = (at: string, names: readonly string[], ...others: Transition[]): Transition[] => [
  ...names.map((name) => ({
    guard: { type: 'goesTo', params: name },
    target: `${at}.${stateKey(name)}`,
    actions: ['openVisit'],
  })),
  ...others,
  { target: `${at}.$end` },
];

export const flow: BlockKind = {
  name: 'flow',
  holds: 'visits',
  describe: ({ exits }: FlowBlock) => ({ edges: [...exits].flatMap(edgesFrom) }),
  attempt(block, site) {
    const { chart, at, done } = site;
    const { exits } = block as FlowBlock;
    const body = soleBody(block);
    const names = [...exits.keys()];
    const reroutes = names
      .filter((name) => exits.get(name)?.route)
      .map((name) => ({
        guard: { type: 'routesFrom', params: name },
        target: `${at}.$route-${stateKey(name)}`,
      }));
    const [start = { target: `${at}.$end` }] = toNodes(at, names);
    const states: States = {
      $begin: beginState(site, { target: `${at}.$enter`, actions: ['enterFlow'] }),
      $enter: { always: [start, { target: `${at}.$resume` }] },
    };
    for (const node of body.blocks) {
      Object.assign(states, nodeStates(site, node, exits.get(node.name) as Exits));
    }
    states.$resume = { always: [...reroutes, ...toNodes(at, names.slice(1))] };
    return { initial: '$begin', states: { ...states, ...endStates(chart, at, body, done) } };
  },
  actors: {
    route: callActor({
      work: 'decision',
      run(cursor, call) {
        const { value, index, earlier } = cursor.body.next;
        return exitsOf(cursor).route?.(value, call.context({ index, earlier }));
      },
      read: readRoute,
    }),
  },
  guards: {
    goesTo: (cursor, name) =>
      !cursor.body.outcome && visitsOf(cursor).node === name && !visitsOf(cursor).routing,
    hasJumped: (cursor) => !cursor.body.outcome && visitsOf(cursor).node !== null,
    routesFrom: (cursor, name) => visitsOf(cursor).node === name && visitsOf(cursor).routing,
  },
  actions: { enterFlow, openVisit, closeVisit, takeRoute },
};
