/**
 * From the block tree to the states of `toStatechart`. A block is one state, with up to two beside it:
 *
 *   (when pay) ── run ─▶ pay ⟲ retry ── done ──────────────────────┐
 *        │                └── failed ─▶ (fallback pay) ── done ────┼─▶ next
 *        └── skip ─────────────────────────────────────────────────┘
 *
 * JSON holds no functions, and XState throws on a guard that has none. So every decision is an event.
 */

import { list, type NodeEdge } from '../../machines/port.js';
import type { BlockOutline, BodyOutline } from '../outline/outline.js';
import { factsOf } from './facts.js';
import { eventAt, keyOf, placeIn, type Place } from './state-names.js';

/** One state of a statechart in JSON. */
export interface StatechartState {
  type?: 'parallel' | 'final';
  /** A block's kind and options in a few words, and then its own `description`. */
  description?: string;
  tags?: string[];
  /** Only a block's state has it. `name` is not escaped, and `path` has `[]` for each index. */
  meta?: { name: string; kind: string; path: string };
  initial?: string;
  states?: Record<string, StatechartState>;
  on?: Record<string, string | { target: string; reenter: true }>;
  onDone?: string;
}

type States = Record<string, StatechartState>;
type Transitions = NonNullable<StatechartState['on']>;

interface Compound {
  initial: string;
  states: States;
}

/** The keys of the states that follow a block. `caught` is the `catch` of a flow's node. */
interface Exits {
  readonly next: string;
  readonly caught?: string | undefined;
}

const DONE = '(done)';

const compound = (initial: string, states: States): Compound => ({
  initial,
  states: { ...states, [DONE]: { type: 'final' } },
});

const merged = (parts: readonly States[]): States =>
  Object.fromEntries(parts.flatMap((part) => Object.entries(part)));

const entryOf = ({ name, isConditional }: BlockOutline): string =>
  isConditional ? `(when ${keyOf(name)})` : keyOf(name);

const chainNote = ({ chain }: BodyOutline): StatechartState =>
  chain === undefined ? {} : { description: `chain ${chain}` };

/** An empty body waits for an event too, or the block around it would be over before it is seen. */
function sequence({ blocks }: BodyOutline, place: Place, last: string): Compound {
  const entries = blocks.map(entryOf);
  const [initial] = entries;
  if (initial === undefined) {
    return {
      initial: '(empty)',
      states: { '(empty)': { on: { [eventAt(place, 'pass')]: last } } },
    };
  }
  const parts = blocks.map((block, at) =>
    blockStates(block, place, { next: entries[at + 1] ?? last }),
  );
  return { initial, states: merged(parts) };
}

/** The blocks of a body one after another, and then a final state. */
export function bodyState(body: BodyOutline, place: Place): Compound {
  const { initial, states } = sequence(body, place, DONE);
  return compound(initial, states);
}

function blockStates(block: BlockOutline, around: Place, exits: Exits): States {
  const { name, kind, tags = [], attempts, isConditional, hasFallback } = block;
  const { next, caught } = exits;
  const key = keyOf(name);
  const place = placeIn(around, name);
  const fallbackKey = `(fallback ${key})`;
  const afterFailure = hasFallback ? fallbackKey : caught;
  const retries = attempts === null || (attempts ?? 1) > 1;
  const description = [factsOf(block).join(' · '), block.description].filter(Boolean).join('\n');

  const attempt = attemptState(block, place, next, `#${around.id}.${next}`);
  const on: Transitions = { ...attempt.on };
  if (retries) on[eventAt(place, 'retry')] = { target: key, reenter: true };
  if (afterFailure) on[eventAt(place, 'failed')] = afterFailure;

  const states: States = {};
  if (isConditional) {
    const answers = { [eventAt(place, 'run')]: key, [eventAt(place, 'skip')]: next };
    states[entryOf(block)] = { on: answers };
  }
  states[key] = {
    ...(description && { description }),
    ...(tags.length > 0 && { tags: [...tags] }),
    meta: { name, kind, path: place.path },
    ...attempt,
    ...(Object.keys(on).length > 0 && { on }),
  };
  if (hasFallback) {
    const id = `${around.id}.${fallbackKey}`;
    const beside = { id, prefix: `${place.prefix}/(fallback)`, path: `${place.path}/fallback` };
    states[fallbackKey] = fallbackState(block.fallback, beside, exits);
  }
  return states;
}

function fallbackState(
  body: BodyOutline | undefined,
  place: Place,
  { next, caught }: Exits,
): StatechartState {
  const on = caught ? { [eventAt(place, 'failed')]: caught } : undefined;
  if (!body) return { on: { [eventAt(place, 'done')]: next, ...on } };
  return { ...chainNote(body), ...bodyState(body, place), onDone: next, ...(on && { on }) };
}

/** What a block holds, and its way to `next`. `nextId` is that state as a target from further in. */
function attemptState(
  block: BlockOutline,
  place: Place,
  next: string,
  nextId: string,
): StatechartState {
  const { holds, bodies, edges, picksOne, waitsFor } = block;
  const [body] = bodies;
  if (!holds || !body || (holds === 'nodes' && body.blocks.length === 0)) {
    const end = waitsFor ? { answer: 'answer', time: 'wake' }[waitsFor] : 'done';
    return { on: { [eventAt(place, end)]: next } };
  }
  const inner = block.repeats ? { ...place, path: `${place.path}[]` } : place;
  switch (holds) {
    case 'body':
      return { ...bodyState(body, inner), onDone: next };
    case 'chosenArm':
      return { ...choiceState(bodies, inner), onDone: next };
    case 'arms':
      return picksOne
        ? { type: 'parallel', states: armStates(bodies, inner, nextId) }
        : { type: 'parallel', states: armStates(bodies, inner), onDone: next };
    case 'items':
      return { ...repeatState(body, inner, 'item'), onDone: next };
    case 'rounds':
      return { ...repeatState(body, inner, 'round'), onDone: next };
    case 'nodes':
      return { type: 'parallel', states: nodeRegions(body, edges, inner), onDone: next };
    case 'visits':
      return { ...routedState(body, edges, inner), onDone: next };
  }
}

function armStates(arms: readonly BodyOutline[], place: Place, onDone?: string): States {
  return Object.fromEntries(
    arms.map((body) => {
      const { arm = '' } = body;
      const inside = bodyState(body, placeIn(place, arm));
      return [keyOf(arm), { ...chainNote(body), ...inside, ...(onDone && { onDone }) }];
    }),
  );
}

function choiceState(arms: readonly BodyOutline[], place: Place): Compound {
  const keys = arms.map(({ arm = '' }) => keyOf(arm));
  const on = Object.fromEntries(keys.map((key) => [eventAt(place, `choose.${key}`), key]));
  return compound('(choosing)', { '(choosing)': { on }, ...armStates(arms, place, DONE) });
}

function repeatState(body: BodyOutline, place: Place, unit: 'item' | 'round'): Compound {
  const asking = `(next ${unit})`;
  const { initial, states } = sequence(body, place, asking);
  const on = { [eventAt(place, unit)]: initial, [eventAt(place, 'done')]: DONE };
  return compound(asking, { [asking]: { on }, ...states });
}

/** A graph has a region for each node, which begins by waiting for those that it comes after. */
function nodeRegions({ blocks }: BodyOutline, edges: readonly NodeEdge[], place: Place): States {
  return Object.fromEntries(
    blocks.map((node) => {
      const region = { ...place, id: placeIn(place, node.name).id };
      const states = blockStates(node, region, { next: DONE });
      const after = edges.filter(({ to }) => to === node.name).map(({ from }) => from);
      if (after.length === 0) return [keyOf(node.name), compound(entryOf(node), states)];
      const waiting = waitingState(after, place, entryOf(node));
      return [keyOf(node.name), compound('(waiting)', { '(waiting)': waiting, ...states })];
    }),
  );
}

/** It listens for the event that XState raises when a region is done, so nothing can start too soon. */
function waitingState(after: readonly string[], graph: Place, next: string): StatechartState {
  const until = (name: string, target: string): StatechartState => ({
    on: { [`xstate.done.state.${placeIn(graph, name).id}`]: target },
  });
  const description = `after ${list(after)}`;
  const [only] = after;
  if (only !== undefined && after.length === 1) return { description, ...until(only, next) };
  const regions = after.map((name): [string, StatechartState] => [
    keyOf(name),
    compound('(waiting)', { '(waiting)': until(name, DONE) }),
  ]);
  return { description, type: 'parallel', states: Object.fromEntries(regions), onDone: next };
}

/** The nodes of a flow. One that has routes is followed by a state that picks among them. */
function routedState(
  { blocks }: BodyOutline,
  edges: readonly NodeEdge[],
  place: Place,
): StatechartState {
  const entries = new Map(blocks.map((node) => [node.name, entryOf(node)]));
  const targetOf = (name: string | null = null): string =>
    (name !== null && entries.get(name)) || DONE;

  const parts = blocks.map((node): States => {
    const own = edges.filter(({ from }) => from === node.name);
    const handler = own.find(({ kind }) => kind === 'catch');
    const caught = handler && targetOf(handler.to);
    const routes = own.flatMap(({ route, to }): [string, string][] =>
      route === undefined
        ? []
        : [[eventAt(placeIn(place, node.name), `route.${keyOf(route)}`), targetOf(to)]],
    );
    if (routes.length === 0) {
      const next = targetOf(own.find(({ kind }) => kind === 'next')?.to);
      return blockStates(node, place, { next, caught });
    }
    const next = `(route ${keyOf(node.name)})`;
    const picking = { on: Object.fromEntries(routes) };
    return { ...blockStates(node, place, { next, caught }), [next]: picking };
  });

  const state = compound(targetOf(blocks[0]?.name), merged(parts));
  if (edges.some(({ to }) => to === null)) return state;
  // No route ends it. Without a way out, the picture would have no end and lose the blocks after it.
  return { ...state, on: { [eventAt(place, 'exit')]: `.${DONE}` } };
}
