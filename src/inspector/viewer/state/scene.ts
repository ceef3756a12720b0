/** A chain's outline at one moment: each block with the state of the item, round or visit on show. */

import { escapeName, joinPath } from '../../../../machines/port.js';
import type { BlockOutline, BodyOutline } from '../../../outline/outline.js';
import type { BlockState } from '../../recording/block-state.js';
import { nextItem, visitKey } from '../../recording/items.js';
import type { Moment } from '../../recording/moment.js';
import { patternOf, prefixesOf } from '../../recording/paths.js';
import { statusOf, type Status } from '../ui/status.js';
import type { Watched } from './watched.js';

export interface View {
  /** Its path without indexes. */
  readonly id: string;
  readonly path: string;
  readonly block: BlockOutline;
  readonly state: BlockState | undefined;
  readonly status: Status;
  readonly folded: boolean;
  /** The item, round or visit on show. */
  readonly index: number;
  readonly bodies: readonly ViewBody[];
  readonly fallback: readonly View[] | undefined;
}

interface ViewBody {
  readonly arm: string | undefined;
  readonly views: readonly View[];
}

export interface Scene {
  readonly moment: Moment;
  readonly now: number;
  readonly top: readonly View[];
  readonly views: ReadonlyMap<string, View>;
  /** The same for scenes that are laid out alike. */
  readonly shape: string;
  readonly waits: readonly BlockState[];
  readonly selected: { readonly path: string; readonly view: View | undefined } | undefined;
}

/** How far back a flow is searched for a node's visit before the chosen one. */
const VISITS_SEARCHED = 200;

const parsed = new WeakMap<BlockState, { text: string; outline: BodyOutline }>();

function bodiesOf(block: BlockOutline, state: BlockState | undefined): readonly BodyOutline[] {
  const text = state?.built;
  if (!state || text === undefined) return block.bodies;
  if (parsed.get(state)?.text !== text) {
    parsed.set(state, { text, outline: JSON.parse(text) as BodyOutline });
  }
  return [parsed.get(state)?.outline as BodyOutline];
}

export function sceneOf({ moment, now, outline, choices }: Watched): Scene {
  const { blocks, whole } = moment;
  const views = new Map<string, View>();
  const shape = [...choices.folds];
  const waits = [...moment.open]
    .flatMap((path) => blocks.get(path) ?? [])
    .filter(({ wait }) => wait);
  // Unless the person has picked one, the item on show is the one that needs them.
  const wanted = whole.held?.blocks[0]?.path ?? waits[0]?.path ?? whole.run.path ?? '';
  const needed = new Map(prefixesOf(wanted).map(({ path, index }) => [path, index]));

  function indexOf(path: string, { items, status }: Partial<BlockState> = {}): number {
    const failed = items && status === 'failed' ? nextItem(items, 'failed') : undefined;
    return choices.picks.get(path) ?? needed.get(path) ?? failed ?? items?.latest ?? 0;
  }

  /** A flow shows each node as it was last visited, up to the visit on show. */
  function visitOf(path: string, index: number, segment: string): number {
    const latest = blocks.get(path)?.items?.visits[visitKey(segment)];
    const isOnShow = (at: number): boolean => {
      const visit = `${path}[${at}]/${segment}`;
      return visit === wanted || blocks.has(visit);
    };
    if (latest === undefined || latest <= index) return isOnShow(index) ? index : (latest ?? index);
    for (let at = index; at >= Math.max(0, index - VISITS_SEARCHED); at--) {
      if (isOnShow(at)) return at;
    }
    return index;
  }

  function viewOf(block: BlockOutline, parent: string, after: number): View {
    const path = joinPath(parent, block.segment);
    const id = patternOf(path);
    const known = blocks.get(path);
    const state = known && known.touched >= after ? known : undefined;
    const since = Math.max(after, state?.since ?? 0);
    const index = block.repeats ? indexOf(path, state) : 0;
    const placeOf = (arm: string | undefined, { segment }: BlockOutline): string => {
      if (block.holds === 'visits') return `${path}[${visitOf(path, index, segment)}]`;
      if (block.repeats) return `${path}[${index}]`;
      return arm === undefined ? path : `${path}/${escapeName(arm)}`;
    };
    if (state?.built !== undefined) shape.push(id, state.built);
    const view: View = {
      id,
      path,
      block,
      state,
      status: statusOf(path, state, moment),
      folded: choices.folds.has(id),
      index,
      bodies: bodiesOf(block, state).map(({ arm, blocks }) => ({
        arm,
        views: blocks.map((inner) => viewOf(inner, placeOf(arm, inner), since)),
      })),
      fallback: block.fallback?.blocks.map((inner) => viewOf(inner, `${path}/fallback`, since)),
    };
    views.set(id, view);
    return view;
  }

  const top = outline.blocks.map((block) => viewOf(block, '', 0));
  const view = choices.selected === undefined ? undefined : views.get(patternOf(choices.selected));
  const path = view?.path ?? choices.selected;
  const selected = path === undefined ? undefined : { path, view };
  return { moment, now, top, views, shape: JSON.stringify(shape), waits, selected };
}
