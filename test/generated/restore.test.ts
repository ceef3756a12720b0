import fc from 'fast-check';
import { chain } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { idle } from '../support/clock.js';
import { aim, percents, plans, timeAt } from './commands.js';
import { interpret } from './interpreter/interpret.js';
import { aimBreaks, breaks, renewals } from './restore/breaks.js';
import { expectSame, expectSameWork, faults } from './restore/checks.js';
import { RESTORE_CORNERS } from './restore/corners.js';
import { withManyRounds, longSpecs } from './restore/long.js';
import { relay, Site, type Relayed } from './restore/relay.js';
import type { Scenario } from './restore/scenario.js';
import { NO_TIME_LIMIT, parameters } from './settings.js';
import { timeless, type Spec } from './spec.js';
import { ms } from './time.js';

async function checked(spec: Spec, scenario: Scenario, site = new Site(spec)): Promise<Relayed> {
  const run = await relay(site, scenario);
  expect(faults(spec, scenario, run)).toEqual([]);
  return run;
}

/** Where the design leaves an order open, or a crash has lost the cancel, only the invariants are checked. */
async function compare(
  spec: Spec,
  cancelAt: number | undefined,
  scenariosFor: (whole: Relayed) => Scenario[],
): Promise<void> {
  const commands = cancelAt === undefined ? [] : [{ order: 'cancel', at: cancelAt } as const];
  const { tied } = await interpret(spec, cancelAt);
  const whole = await checked(spec, { commands });
  for (const scenario of scenariosFor(whole)) {
    const spares = tied ? undefined : renewals(spec, whole, scenario.by);
    const broken = await checked(spec, { ...scenario, commands, spares });
    if (!tied && broken.counts.resent === 0) expectSame(spec, broken, whole);
  }
}

async function cancelTime(spec: Spec, percent: number | null): Promise<number | undefined> {
  return percent === null ? undefined : timeAt(percent, (await interpret(spec)).result.durationMs);
}

/** A run that is told to stop gives up a write after 30 s. */
const SLOWEST_WRITE = 29_989;

const cancels = fc.option(percents, { freq: 2 });
const anyBreaks = breaks('text', 'crash', 'crash', 'detach');
const delays = fc.record({
  writeMs: fc.constantFrom(undefined, 7, SLOWEST_WRITE),
  downMs: fc.constantFrom(undefined, 11, ms(3, 'down')),
});

describe('a generated chain that is broken off and restored', NO_TIME_LIMIT, () => {
  it('does just what the unbroken run does, with a checkpoint at every boundary', async () => {
    const property = fc.asyncProperty(
      longSpecs,
      cancels,
      fc.nat(4),
      async (spec, cancel, microtasks) =>
        compare(spec, await cancelTime(spec, cancel), () => [
          { cuts: [{ boundary: 'each', microtasks }] },
        ]),
    );
    await fc.assert(property, parameters(15, 3));
  });

  it('does just what the unbroken run does, in an app that is persisted at every boundary', async () => {
    const property = fc.asyncProperty(
      longSpecs,
      cancels,
      fc.nat(4),
      async (spec, cancel, microtasks) =>
        compare(spec, await cancelTime(spec, cancel), () => [
          { inApp: true, cuts: [{ boundary: 'each', microtasks }] },
        ]),
    );
    await fc.assert(property, parameters(12, 13));
  });

  it('does just what the unbroken run does, with a crash at every write', async () => {
    const property = fc.asyncProperty(
      longSpecs,
      cancels,
      fc.boolean(),
      async (spec, cancel, lands) =>
        compare(spec, await cancelTime(spec, cancel), () => [
          { by: 'crash', cuts: [{ write: 'each', lands }] },
        ]),
    );
    await fc.assert(property, parameters(12, 4));
  });

  it('does just what the unbroken run does, with a few cuts anywhere', async () => {
    const several = fc.array(anyBreaks, { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(longSpecs, cancels, several, async (spec, cancel, all) =>
      compare(spec, await cancelTime(spec, cancel), (whole) =>
        all.map((each) => aimBreaks(each, whole)),
      ),
    );
    await fc.assert(property, parameters(20, 5));
  });

  it('does the same work for all its pauses, slow writes and outages, unless time decides it', async () => {
    const pauses = fc.option(plans('pause', 'interrupt', 'resume'));
    const property = fc.asyncProperty(
      longSpecs.map(timeless),
      pauses,
      anyBreaks,
      delays,
      async (spec, round, cuts, slow) => {
        const whole = await relay(new Site(spec));
        const commands = round?.map((plan) => aim(plan, whole));
        expectSameWork(
          spec,
          await checked(spec, { ...aimBreaks(cuts, whole), ...slow, commands }),
          whole,
        );
      },
    );
    await fc.assert(property, parameters(20, 6));
  });

  it('ends, stays paused or cancelled, unwinds once and leaves nothing, whatever it is told', async () => {
    const orders = plans('pause', 'interrupt', 'resume', 'cancel');
    const property = fc.asyncProperty(
      longSpecs,
      orders,
      anyBreaks,
      delays,
      async (spec, round, cuts, slow) => {
        const whole = await relay(new Site(spec));
        const commands = round.map((plan) => aim(plan, whole));
        await checked(spec, { ...aimBreaks(cuts, whole), ...slow, commands });
      },
    );
    await fc.assert(property, parameters(20, 7));
  });

  it('does just what the unbroken run does, where the store is compacted on the way', async () => {
    let compactions = 0;
    const property = fc.asyncProperty(
      withManyRounds.map(timeless),
      breaks('crash', 'detach'),
      async (spec, cuts) => {
        const site = new Site(spec);
        site.world.ballast = 'x'.repeat(4000);
        const whole = await relay(new Site(spec));
        const broken = await checked(spec, aimBreaks(cuts, whole), site);
        expectSameWork(spec, broken, whole);
        compactions += broken.counts.compactions;
      },
    );
    await fc.assert(property, parameters(6, 12));
    expect(compactions).toBeGreaterThan(0);
  });

  it.for(RESTORE_CORNERS)('%s', async ([, blocks, cancelAt]) => {
    const spec = { body: { blocks }, grace: 2 };
    expect((await interpret(spec, cancelAt)).tied).toBe(false);
    await compare(spec, cancelAt, ({ counts }) => [
      ...Array.from({ length: counts.boundaries }, (_, boundary) => ({
        cuts: [{ boundary, microtasks: 0 }],
      })),
      ...[0, 3].map((microtasks): Scenario => ({ cuts: [{ boundary: 'each', microtasks }] })),
      ...[true, false].map((lands): Scenario => ({
        by: 'crash',
        cuts: [{ write: 'each', lands }],
      })),
    ]);
  });

  it.for([
    ['pause', 'paused'],
    ['cancel', 'cancelled'],
  ] as const)(
    'keeps a %s that comes while a builder holds up the restore',
    async ([order, status]) => {
      const c = chain('c').dynamic('d', async () => chain('built').waitFor('answer'));
      const first = c.start(0);
      await idle();
      const second = c.restore(first.checkpoint());
      second[order]();
      const third = c.restore(second.checkpoint());
      await idle();
      expect([second, third].map((run) => run.getSnapshot().status)).toEqual([status, status]);
    },
  );
});
