import { branch, type BranchBlock, type MaybePromise, type Skip } from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { Draft, type Place } from './draft.js';
import type { BodyReturn, BodyWaits } from './inference.js';
import type { Body, Fn, Options, Stage, Then } from './stage.js';

export interface BranchMethods<At extends Stage> {
  /** Runs the arm that `resolver` names, or none for `undefined`, and then goes on. */
  branch<
    Name extends string,
    Arms extends Record<string, Body<At, In>>,
    const Choice extends (keyof Arms & (string | number)) | undefined,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    resolver: Fn<At, In, MaybePromise<Choice>>,
    arms: Arms,
    options?: Options<At, In, BodyReturn<Arms[keyof Arms]>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<
    At,
    Name,
    BodyReturn<Arms[keyof Arms]> | (undefined extends Choice ? Skip : never),
    Key,
    Asked,
    Instead,
    Parsed,
    Spare | BodyWaits<Arms[keyof Arms]>
  >;
}

export function defineBranch(
  place: Place,
  name: unknown,
  given: unknown,
  arms: unknown,
  options: unknown,
): BranchBlock {
  const draft = new Draft(place, branch, name);
  const resolver = is.checkValue(is.callback, given, draft.subject, 'its resolver');
  const inner = draft.arms(arms);
  if (inner.length === 0) throw draft.error('has no arms. Give it at least one.');
  const [policy] = draft.options({}, options);
  return { ...draft.block(policy, inner), resolver };
}
