/** Follows the JSON of `toStatechart` with XState's own tools. */
import { toStatechart } from 'stepchart/diagram';
import { expect } from 'vitest';
import { createMachine, initialTransition, transition } from 'xstate';
import type { AnyMachineSnapshot, AnyStateMachine, AnyStateNode } from 'xstate';
import { getShortestPaths } from 'xstate/graph';

/** The machine of a chain's JSON, which must come through text unchanged. */
export function machineOf(chain: Parameters<typeof toStatechart>[0]): AnyStateMachine {
  const json = toStatechart(chain);
  const copy = JSON.parse(JSON.stringify(json));
  expect(copy).toStrictEqual(json);
  return createMachine(copy);
}

export const statesOf = (node: AnyStateNode): AnyStateNode[] => [
  node,
  ...Object.values<AnyStateNode>(node.states).flatMap(statesOf),
];

/** The paths of the blocks that a snapshot is in. */
export const blocksIn = (snapshot: AnyMachineSnapshot): string[] =>
  Object.values<{ path: string }>(snapshot.getMeta()).map(({ path }) => path);

/** Leaves out the events that only XState itself should raise. */
export const OWN_EVENTS = { filterEvents: (_, { type }) => !type.startsWith('xstate.done.') };

export function reachedBlocks(machine: AnyStateMachine, options = {}): string[] {
  const paths = getShortestPaths(machine, options);
  expect(paths.some(({ state }) => state.status === 'done')).toBe(true);
  return [...new Set(paths.flatMap(({ state }) => blocksIn(state)))].sort();
}

/** Where the events lead. Each of them must be taken. */
export function after(machine: AnyStateMachine, ...events: string[]): AnyMachineSnapshot {
  return events.reduce((snapshot, type) => {
    expect(snapshot.can({ type }), `${type} in ${JSON.stringify(snapshot.value)}`).toBe(true);
    return transition(machine, snapshot, { type })[0];
  }, initialTransition(machine)[0]);
}
