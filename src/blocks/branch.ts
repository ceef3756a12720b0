import { branch, type BranchBlock } from '../../machines/branch.js';
import { Draft, type Place } from '../builder/draft.js';
import * as is from '../options/check.js';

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
