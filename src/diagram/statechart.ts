import { requireChain, type AnyChain } from '../core/index.js';
import { outlineOf } from '../outline/outline.js';
import { keyOf } from './state-names.js';
import { bodyState, type StatechartState } from './states.js';

/** A chain as plain JSON, which `createMachine` takes with no implementations. */
export interface Statechart {
  id: string;
  /** The chain's own. */
  description?: string;
  initial: string;
  states: Record<string, StatechartState>;
}

/**
 * A picture of the chain for `createMachine`, Stately's editor and `xstate/graph`. Each block is a
 * state, and each thing that can happen to it is an event. It runs nothing: `chain.toMachine()` does.
 *
 * @example
 * const paths = getShortestPaths(createMachine(toStatechart(order)));
 */
export function toStatechart(chain: AnyChain): Statechart {
  const body = requireChain('toStatechart', chain);
  const { name, description } = body.header;
  const id = keyOf(name);
  return {
    id,
    ...(description && { description }),
    ...bodyState(outlineOf(body), { id, prefix: '', path: '' }),
  };
}
