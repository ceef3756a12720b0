/** Rules for which transitions the run has taken. They go by id, so a layout serves every moment. */

import { moveKey } from '../../recording/items.js';
import type { View } from '../state/scene.js';
import type { IsLit } from './shape.js';

const PASSED: readonly (string | undefined)[] = ['completed', 'skipped', 'undone'];

export const when =
  ({ id }: View, test: (view: View) => ReturnType<IsLit>): IsLit =>
  (views) => {
    const view = views.get(id);
    return view !== undefined && test(view);
  };

export const reached = (view: View): IsLit =>
  when(view, ({ status }) => status !== 'idle' && status !== 'blocked');

export const passed = (view: View): IsLit =>
  when(view, ({ state }) => PASSED.includes(state?.status));

export const both =
  (first: IsLit, second: IsLit): IsLit =>
  (views) =>
    first(views) && second(views);

export const retried = (view: View): IsLit =>
  when(view, ({ state }) => (state?.status === 'retrying' ? 'now' : (state?.attempt ?? 0) > 1));

export const repeated = (view: View): IsLit =>
  when(view, ({ state }) => (state?.items?.latest ?? 0) > 0);

/** A flow went from one node to another, or to its end. */
export const went = (flow: View, from: View, to: View | undefined, failed: boolean): IsLit =>
  when(flow, ({ state }) => {
    const { moves, last } = state?.items ?? {};
    const { segment } = from.block;
    if (to) return moves?.[moveKey(segment, to.block.segment, failed)] === true;
    return PASSED.includes(state?.status) && last?.segment === segment;
  });
