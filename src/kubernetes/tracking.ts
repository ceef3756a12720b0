import { capital, DefinitionError, list, quote } from '../../machines/port.js';
import type { WholeChain } from '../core/index.js';
import { A_TYPE, TYPE } from './conditions.js';
import type { ReconcileOptions, StepCondition } from './options.js';

export type Tracked = StepCondition & { readonly type: string };

/** The condition of each top-level block that has one, by the block's segment of a path. */
export function trackedBlocks(
  { blocks, header }: WholeChain,
  steps: ReconcileOptions['steps'] = {},
): Map<string, Tracked> {
  const refuse = (why: string): never => {
    throw new DefinitionError(`Chain ${quote(header.name)} cannot be reconciled: ${why}`);
  };
  const given = new Map(Object.entries(steps));
  const names = blocks.map(({ name }) => name);
  for (const name of given.keys()) {
    if (names.includes(name)) continue;
    refuse(`"steps" names ${quote(name)}, but its top-level blocks are ${list(names)}.`);
  }

  const tracked = new Map<string, Tracked>();
  const owners = new Map<string, string>();
  for (const { name, segment } of blocks) {
    const own = given.get(name) ?? {};
    if (own === false) continue;
    const { type = typeFor(name), ...rest } = typeof own === 'string' ? { type: own } : own;
    if (!TYPE.test(type)) {
      refuse(`the name ${quote(name)} makes no condition type. Give it one in "steps". ${A_TYPE}.`);
    }
    const owner = owners.get(type);
    if (owner !== undefined) {
      refuse(
        `${list([owner, name])} would share the condition ${quote(type)}. Give one of them another type in "steps".`,
      );
    }
    owners.set(type, name);
    tracked.set(segment, { type, ...rest });
  }
  return tracked;
}

/** `wait-ready` becomes `WaitReady`. A name such as `example.com/Ready` is a type already. */
function typeFor(name: string): string {
  if (/\..*\//.test(name) && TYPE.test(name)) return name;
  const unaccented = name.normalize('NFKD').replace(/\p{M}/gu, '');
  return unaccented
    .split(/[^\p{L}\p{N}]+/u)
    .map(capital)
    .join('');
}
