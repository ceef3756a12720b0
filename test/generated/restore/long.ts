/** Specs for restores. Summaries of finished rounds only carry one another on where there are many rounds. */
import fc, { type Arbitrary } from 'fast-check';
import { specs } from '../arbitrary.js';
import { step } from '../corners.js';
import { allBlocks, type Block, type Spec } from '../spec.js';

/** More blocks than this would make too long a run. */
const SMALL = 8;

function rounds(blocks: readonly Block[]): Block<'loop'> {
  return { kind: 'loop', name: 'rounds', options: {}, body: { blocks }, times: 2, max: 2 };
}

/** The same chain in a loop, with more rounds and visits. A round that arms an `undo` is never forgotten. */
function lengthen(spec: Spec, keepsUndos: boolean): Spec {
  const { blocks } = spec.body;
  const repeats = allBlocks(blocks).some(({ kind }) => kind === 'loop' || kind === 'flow');
  const looped = repeats ? spec : { ...spec, body: { ...spec.body, blocks: [rounds(blocks)] } };
  const text = JSON.stringify(looped, (key, value: unknown) => {
    if (key === 'undo' && !keepsUndos) return undefined;
    return ['times', 'max', 'maxVisits'].includes(key) ? (value as number) + 2 : value;
  });
  return JSON.parse(text) as Spec;
}

export const longSpecs: Arbitrary<Spec> = fc
  .tuple(specs, fc.constantFrom('as it is', 'longer', 'without undos'))
  .map(([spec, how]) =>
    how === 'as it is' || allBlocks(spec.body.blocks).length > SMALL
      ? spec
      : lengthen(spec, how === 'longer'),
  );

const tick = step('tick', [{ does: 'object', takes: 'sync', onAbort: 'throw' }]);
const busy = { ...rounds([tick]), name: 'busy', times: 15, max: 15 };

/** A loop among its top-level blocks leaves so much behind in a store that the run is written anew. */
export const withManyRounds: Arbitrary<Spec> = fc.tuple(specs, fc.nat(1)).map(([spec, at]) => ({
  ...spec,
  body: { ...spec.body, blocks: spec.body.blocks.toSpliced(at, 0, busy) },
}));
