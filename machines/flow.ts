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

import { callActor } from './actors/call.js';
import { beginState } from './begin.js';
import { blockStates } from './block.js';
import { endStates, enterBody } from './body.js';
import { first, type Pattern, type Site, type States, type Transition } from './chart.js';
import { forgetRound, takeSummary } from './journal/pruning.js';
import { LimitError, RouteError } from './model/errors.js';
import { stateKey } from './model/names.js';
import { completed, failed, type Outcome } from './model/outcome.js';
import { soleBody, type Block, type Callback } from './model/tree.js';
import { capital, count, list, quote, show } from './model/wording.js';
import { closeBlock } from './record/attempts.js';
import type { Progress } from './record/block-frame.js';
import type { Lane } from './record/lane.js';

/** The ways out of one node, each the name of a node or `null` for the end. */
export interface Exits {
  readonly position: number;
  readonly next: string | null | ReadonlyMap<string, string | null>;
  readonly route: Callback | undefined;
  readonly catch: string | undefined;
}

export interface FlowBlock extends Block {
  readonly exits: ReadonlyMap<string, Exits>;
  readonly maxVisits: number;
}

/** The nodes that can follow one. */
export function successors({ next, catch: caught }: Exits): string[] {
  const named = typeof next === 'string' || next === null ? [next] : [...next.values()];
  return [...new Set([...named, caught])].filter((name) => typeof name === 'string');
}

interface Visits extends Progress {
  readonly perNode: Map<string, number>;
  /** The latest output of each node. */
  readonly outputs: Map<string, unknown>;
  /** The node that is being visited, is about to be, or is being routed from. */
  node: string | null;
  routing: boolean;
  /** The last visit left nothing to unwind, and leaves the journal once the next has a node. */
  forgettable: boolean;
  /** The `seq` of the move that ended the last visit. */
  since: number;
}

/** Where a flow stands between two visits. */
interface Between extends Pick<Visits, 'perNode' | 'outputs' | 'node'> {
  readonly value: unknown;
  readonly caught: unknown;
}

const flowOf = ({ frame }: Lane): FlowBlock => frame.block as FlowBlock;
const visitsOf = ({ frame }: Lane): Visits => frame.progress as Visits;
const exitsOf = (lane: Lane): Exits => flowOf(lane).exits.get(visitsOf(lane).node ?? '') as Exits;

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

export const flow: Pattern = {
  kind: 'flow',
  repeats: true,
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
      hold: 'paused',
      run(lane, call) {
        const { value, index, earlier } = lane.body;
        return exitsOf(lane).route?.(value, call.context({ index, earlier }));
      },
      read: readRoute,
    }),
  },
  guards: {
    goesTo: (lane, name) =>
      !lane.body.outcome && visitsOf(lane).node === name && !visitsOf(lane).routing,
    hasJumped: (lane) => !lane.body.outcome && visitsOf(lane).node !== null,
    routesFrom: (lane, name) => visitsOf(lane).node === name && visitsOf(lane).routing,
  },
  actions: {
    enterFlow(lane) {
      const { frame } = lane;
      const body = soleBody(frame.block);
      const node = body.blocks[0]?.name ?? null;
      const fresh = {
        perNode: new Map(),
        outputs: new Map(),
        node,
        routing: false,
        forgettable: false,
        since: 0,
      };
      frame.progress ??= { done: 0, total: Infinity, ofBlocks: true, ...fresh };
      enterBody(lane, body, { input: frame.input });
      if (lane.body.finished) lane.body.end();
      else if (!visitsOf(lane).routing) headFor(lane, visitsOf(lane).node);
    },
    openVisit(lane) {
      const { body, frame } = lane;
      const exits = exitsOf(lane);
      body.index = visitsOf(lane).done;
      body.path = `${frame.path}[${body.index}]`;
      body.page = frame.page.child(`[${body.index}]`);
      lane.current = body.openBlock(exits.position);
      lane.current.alone = exits.catch !== undefined;
    },
    closeVisit,
    takeRoute(lane) {
      if (lane.outcome.status === 'completed') headFor(lane, lane.value as string | null);
      else lane.body.end(lane.outcome);
    },
  },
};

/** Puts a summary in the place of the last visit, or on restore jumps over those that one stands for. */
function leaveBehind(lane: Lane, visits: Visits): void {
  const { frame, body } = lane;
  const { node, done, since } = visits;
  if (visits.forgettable) {
    const copies = { perNode: new Map(visits.perNode), outputs: new Map(visits.outputs) };
    forgetRound(frame, done - 1, since, {
      ...copies,
      node,
      value: body.value,
      caught: body.caught,
    });
  }
  visits.forgettable = false;
  const summary = takeSummary(frame, done);
  if (!summary) return;
  const { value, caught, perNode, outputs, node: ahead } = summary.state as Between;
  Object.assign(visits, {
    done: summary.to,
    node: ahead,
    perNode: new Map(perNode),
    outputs: new Map(outputs),
  });
  Object.assign(body, { value, caught });
  showOutputs(lane, visits);
}

/** Built anew, because a list that only grew would keep every visit's output alive. */
function showOutputs({ frame, body }: Lane, { outputs }: Visits): void {
  body.earlier = frame.earlier;
  for (const [name, output] of outputs) body.earlier = { name, output, previous: body.earlier };
}

function headFor(lane: Lane, next: string | null): void {
  const visits = Object.assign(visitsOf(lane), { node: next, routing: false });
  const { maxVisits } = flowOf(lane);
  const mayVisit = (name: string): boolean => (visits.perNode.get(name) ?? 0) < maxVisits;
  // A visit that ends the flow stays in the journal, or a replay would come to that end too soon.
  if (next !== null && mayVisit(next)) leaveBehind(lane, visits);
  const { node } = visits;
  if (node === null || mayVisit(node)) return;
  const message = `${capital(lane.frame.subject)} has visited its node ${quote(node)} ${count(maxVisits, 'time')} and has come back to it. Check its routes, or raise its "maxVisits".`;
  lane.body.end(failed(new LimitError(message)));
}

function closeVisit(lane: Lane): void {
  const { frame: node, body } = lane;
  const { outcome, block } = node;
  lane.current = body.owner;
  closeBlock(node);
  const exits = exitsOf(lane);
  const caught = outcome.status === 'failed' && exits.catch !== undefined;
  if (!node.goesOn && !caught) return body.end(outcome);

  const visits = visitsOf(lane);
  visits.done++;
  visits.forgettable = node.debts === undefined;
  visits.since = lane.run.journal.cursor;
  visits.perNode.set(block.name, (visits.perNode.get(block.name) ?? 0) + 1);
  body.caught = caught ? outcome.error : lane.frame.caught;
  if (caught) {
    lane.run.record.addError(outcome);
    return headFor(lane, exits.catch ?? null);
  }
  if (outcome.status === 'completed') {
    body.value = outcome.output;
    visits.outputs.set(block.name, outcome.output);
    showOutputs(lane, visits);
  }
  if (exits.route) visits.routing = true;
  else headFor(lane, exits.next as string | null);
}

function readRoute(choice: unknown, lane: Lane): Outcome {
  const routes = exitsOf(lane).next as ReadonlyMap<string, string | null>;
  // The keys of an object are text, also where they were written as numbers or as true and false.
  const isKey = ['string', 'number', 'boolean'].includes(typeof choice);
  const next = isKey ? routes.get(String(choice)) : undefined;
  if (next !== undefined) return completed(next);
  throw new RouteError(
    `${capital(lane.frame.subject)} got the route ${show(choice)} from its node ${show(visitsOf(lane).node)}, whose routes are ${list([...routes.keys()])}. Return one of them, or add it to "next".`,
  );
}
