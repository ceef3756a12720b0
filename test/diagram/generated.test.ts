import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { AnyStateNode } from 'xstate';
import { toDirectedGraph, type DirectedGraphNode } from 'xstate/graph';
import { specs } from '../generated/arbitrary.js';
import { build } from '../generated/build.js';
import { NO_TIME_LIMIT, parameters } from '../generated/settings.js';
import { allBlocks, type Block } from '../generated/spec.js';
import { machineOf, OWN_EVENTS, reachedBlocks } from './walking.js';

/** The blocks of a dynamic chain are not known before the run. */
function knownNames(blocks: readonly Block[]): string[] {
  const all = allBlocks(blocks);
  const built = all.flatMap((block) =>
    block.kind === 'dynamic' ? allBlocks(block.body.blocks) : [],
  );
  return all.filter((block) => !built.includes(block)).map(({ name }) => name);
}

const drawnNames = ({ stateNode: { meta }, children }: DirectedGraphNode): string[] => [
  ...(meta ? [meta.name] : []),
  ...children.flatMap(drawnNames),
];

/** In how many ways the machine can be in this state, at most. */
function combinations({ type, states }: AnyStateNode): number {
  const each = Object.values<AnyStateNode>(states).map(combinations);
  if (type === 'parallel') return each.reduce((all, count) => all * count);
  return each.reduce((all, count) => all + count, 0) || 1;
}

it('toDirectedGraph draws every block of a generated chain once', NO_TIME_LIMIT, () => {
  const property = fc.property(specs, (spec) => {
    const drawn = drawnNames(toDirectedGraph(machineOf(build(spec))));

    expect(drawn.sort()).toEqual(knownNames(spec.body.blocks).sort());
  });
  fc.assert(property, parameters(100, 13));
});

it('getShortestPaths reaches every block of a generated chain', NO_TIME_LIMIT, () => {
  const property = fc.property(specs, (spec) => {
    const machine = machineOf(build(spec));
    // It visits every combination of regions, of which a deep chain has millions.
    fc.pre(combinations(machine.root) <= 1000);
    const names = knownNames(spec.body.blocks).sort();

    for (const options of [{}, OWN_EVENTS]) {
      const reached = reachedBlocks(machine, options).map((path) => path.split('/').at(-1));
      expect(reached.sort()).toEqual(names);
    }
  });
  fc.assert(property, parameters(60, 14));
});
