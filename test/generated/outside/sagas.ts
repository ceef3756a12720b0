/** Specs in which much is undone and done again, undos fail, and answers are kept. */
import fc, { type Arbitrary } from 'fast-check';
import { acts, group, step } from '../corners.js';
import { longSpecs } from '../restore/long.js';
import type { Block, Retry, Script, Spec } from '../spec.js';
import { hash } from '../values.js';

const FAILING_UNDOS: readonly Script[] = [
  acts(1, 'broken', 'object', 'object'),
  acts(1, 'flaky', 'object', 'object'),
  acts(0, 'object', 'broken', 'flaky', 'object'),
];

/** A tap becomes a step, since it would drop its receipt. About three undos in `odds` fail at times. */
function sharpen(spec: Spec, odds: number): Spec {
  const text = JSON.stringify(spec, (_, block: Block | undefined) => {
    if (!block?.kind) return block;
    const { kind, name, options } = block;
    const run = FAILING_UNDOS[hash(name) % odds];
    return {
      ...block,
      ...(kind === 'tap' && { kind: 'step' }),
      ...(kind === 'waitFor' && { keep: hash(name) % 4 > 0 }),
      options: { ...options, undo: options.undo && { ...options.undo, ...(run && { run }) } },
    };
  });
  return JSON.parse(text) as Spec;
}

const paid: Block = { kind: 'waitFor', name: 'paid', options: {}, ticks: 0, keep: true };

/** The chain is followed by a step that fails at first, and may be retried as a whole. */
function followed(spec: Spec, failures: number, waits: boolean, retry: Retry | undefined): Spec {
  const ship = step('ship', acts(1, ...Array<'flaky'>(failures).fill('flaky'), 'object'));
  const blocks = [...spec.body.blocks, ...(waits ? [paid] : []), ship];
  return {
    ...spec,
    body: { ...spec.body, blocks: retry ? [group('saga', blocks, { retry })] : blocks },
  };
}

export const sagas: Arbitrary<Spec> = fc
  .record({
    spec: longSpecs,
    odds: fc.constantFrom(4, 7, 20),
    failures: fc.constantFrom(1, 1, 2, 0),
    waits: fc.boolean(),
    retry: fc.constantFrom<(Retry | undefined)[]>(
      undefined,
      { attempts: 2 },
      { attempts: 3 },
      { attempts: 2, from: 'failed' },
    ),
  })
  .map(({ spec, odds, failures, waits, retry }) =>
    followed(sharpen(spec, odds), failures, waits, retry),
  );
