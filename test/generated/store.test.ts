import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { specs } from './arbitrary.js';
import { percents } from './commands.js';
import { acts, parallel, step, works } from './corners.js';
import { ForeignWorld } from './outside/foreign-world.js';
import { meddle, MEDDLINGS, undisturbed, withQuestions } from './outside/meddling.js';
import { expectSameWork, faults } from './restore/checks.js';
import { relay, Site, type Relayed } from './restore/relay.js';
import { MOMENTS } from './restore/scenario.js';
import { NO_TIME_LIMIT, parameters } from './settings.js';
import { allBlocks, isConcurrent, timeless, type Block, type Spec } from './spec.js';

describe('a generated chain under a store', NO_TIME_LIMIT, () => {
  it('has the result, calls and keys that it has without one, whatever it throws', async () => {
    // A store may change the order within an instant, and so which of two lanes comes first.
    const orderly = specs.map((spec) =>
      allBlocks(spec.body.blocks).some(isConcurrent) ? timeless(spec) : spec,
    );
    let thrown = 0;
    const property = fc.asyncProperty(orderly, async (spec) => {
      const [world, scenario] = [new ForeignWorld(), { by: 'detach' } as const];
      const stored = await relay(new Site(spec, world), scenario);
      // `peek` shows the stand-ins that the store has for such values.
      const complaints = stored.complaints.filter((text) => !text.startsWith('peek gave'));
      expect(faults(spec, scenario, { ...stored, complaints })).toEqual([]);
      expectSameWork(spec, stored, await relay(new Site(spec, new ForeignWorld())));
      thrown += world.thrown;
    });
    await fc.assert(property, parameters(50, 14));
    expect(thrown).toBeGreaterThan(0);
  });
});

async function meddleAt(spec: Spec, whole: Relayed, write: number, microtasks: number) {
  for (const moment of MOMENTS)
    for (const does of MEDDLINGS) await meddle(spec, whole, { does, write, moment, microtasks });
}

const hooks = { undo: { run: works }, cleanup: { run: works } };
const retried = step('retried', acts(0, 'flaky', 'object'), { retry: { attempts: 2 } });

const SHORT_CHAINS: [name: string, blocks: Block[]][] = [
  ['completes', [parallel([step('first', works, hooks), retried])]],
  ['fails and unwinds', [step('first', works, hooks), step('last', acts(0, 'broken'))]],
];

describe('a run with a slow store takes every command at every moment', NO_TIME_LIMIT, () => {
  it.for(SHORT_CHAINS)('of every write of a chain that %s', async ([, blocks]) => {
    const spec = withQuestions({ body: { blocks }, grace: 2 }, 1, 1);
    const whole = await undisturbed(spec);
    for (let write = 0; write < whole.counts.writes; write++)
      await meddleAt(spec, whole, write, write % 6);
  });

  it('of any write of a generated chain', async () => {
    const questioned = fc
      .tuple(specs, fc.nat(2), fc.nat(3))
      .map(([spec, plainAt, earlyAt]) => withQuestions(timeless(spec), plainAt, earlyAt));
    const property = fc.asyncProperty(
      questioned,
      percents,
      fc.nat(8),
      async (spec, percent, microtasks) => {
        const whole = await undisturbed(spec);
        await meddleAt(spec, whole, Math.floor((whole.counts.writes * percent) / 100), microtasks);
      },
    );
    await fc.assert(property, parameters(3, 15));
  });
});
