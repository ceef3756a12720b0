import {
  dynamic,
  group,
  type Block,
  type DynamicBlock,
  type MaybePromise,
} from '../../../machines/port.js';
import { bodyOf } from '../check/brand.js';
import * as is from '../check/rules.js';
import { Draft, type Place } from './draft.js';
import type { BodyOutput, BodyReturn, BodyWaits, Fixed, Nested } from './inference.js';
import type { Body, Fn, Options, Stage, Then } from './stage.js';

export interface GroupMethods<At extends Stage> {
  /** One body as one block, so that options apply to all of it. */
  group<
    Name extends string,
    Inner extends Body<At, In>,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    body: Inner,
    options?: Options<At, In, BodyReturn<Inner>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<At, Name, BodyReturn<Inner>, Key, Asked, Instead, Parsed, Spare | BodyWaits<Inner>>;

  /** Builds a chain during the run, and runs it on the block's input. */
  dynamic<
    Name extends string,
    Built extends Nested<Fixed<In>, At['of']>,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    build: Fn<At, In, MaybePromise<Built>>,
    options?: Options<At, In, BodyOutput<Built>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<At, Name, BodyOutput<Built>, Key, Asked, Instead, Parsed, Spare | BodyWaits<Built>>;
}

/** `own` are further options, which a graph or a flow gives to its nodes. */
export function writeGroup<Own extends is.Shape>(
  draft: Draft,
  given: unknown,
  options: unknown,
  own: Own,
): [Block, is.Checked<Own>] {
  const body = draft.body(given);
  const [policy, checked] = draft.options(own, options);
  return [draft.block(policy, [{ body }]), checked];
}

export function defineGroup(place: Place, name: unknown, body: unknown, options: unknown): Block {
  return writeGroup(new Draft(place, group, name), body, options, {})[0];
}

export function defineDynamic(
  place: Place,
  name: unknown,
  given: unknown,
  options: unknown,
): DynamicBlock {
  const draft = new Draft(place, dynamic, name);
  const build = is.checkValue(is.callback, given, draft.subject, 'its function');
  const [policy] = draft.options({}, options);
  // The chain that it will build may have anything to unwind.
  return {
    ...draft.block(policy),
    unwinds: true,
    concurrency: 1,
    onError: 'cancel',
    build,
    bodyOf,
  };
}
