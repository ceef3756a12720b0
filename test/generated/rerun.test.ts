import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { percents, timeAt } from './commands.js';
import { checkEnding, checkStillness } from './invariants.js';
import { aimBreaks, breaks } from './restore/breaks.js';
import { expectSameWork } from './restore/checks.js';
import { longSpecs } from './restore/long.js';
import { relay, Site, type Relayed, type Rerun } from './restore/relay.js';
import { checkKept, checkKeysAcross, isFlawed, strayCalls, writtenBy } from './restore/reruns.js';
import type { Scenario } from './restore/scenario.js';
import { SteadyWorld } from './restore/steady-world.js';
import { NO_TIME_LIMIT, parameters } from './settings.js';
import { timeless, type Spec } from './spec.js';
import { summarise } from './summary.js';

const RETRY = { retry: true } as const;
const media = fc.constantFrom<Scenario['by'][]>('text', 'crash');

const cancelAt = (percent: number | null, { result }: Relayed): Scenario['commands'] =>
  percent === null ? [] : [{ order: 'cancel', at: timeAt(percent, result.durationMs) }];

async function checked(site: Site, scenario: Scenario, rerun?: Rerun): Promise<Relayed> {
  const run = await relay(site, scenario, rerun);
  const stillness = scenario.by === 'text' ? checkStillness(run) : [];
  const story = run.story.map((each) =>
    'at' in each ? { ...each, at: each.at - run.startedAt } : each,
  );
  expect([
    ...run.complaints,
    ...run.leftovers,
    ...checkEnding({ ...run, story }),
    ...stillness,
  ]).toEqual([]);
  return run;
}

const steadySite = (spec: Spec) => new Site(spec, new SteadyWorld(new FakeClock()));

/** The data is compared as a set, since a block that is entered again has all its attempts again. */
function endOf(spec: Spec, run: Relayed): object {
  const { ending } = summarise(spec, run.result, []);
  return {
    ending,
    written: run.result.status === 'completed' && [...new Set(writtenBy(run))].sort(),
  };
}

describe('a generated chain that is restored with "retry"', NO_TIME_LIMIT, () => {
  it('keeps what stands with its data and keys, and runs the rest again', async () => {
    const cancels = fc.option(percents, { freq: 3 });
    const property = fc.asyncProperty(longSpecs, cancels, media, async (spec, cancel, by) => {
      const site = new Site(spec);
      const commands = cancelAt(cancel, await relay(new Site(spec)));
      const runs = [await checked(site, { by, commands })];
      while (runs.length < 4 && runs.at(-1)?.result.status !== 'completed')
        runs.push(await checked(site, { by }, RETRY));
      const [first, second] = runs;
      if (first && second)
        expect([...checkKept(spec, first, second), ...checkKeysAcross(runs)]).toEqual([]);
    });
    await fc.assert(property, parameters(40, 8));
  });

  it('ends as the undisturbed run does, however often it is cancelled or fails on its way', async () => {
    const mishaps = fc.array(fc.tuple(percents, fc.boolean()), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(
      longSpecs.map(timeless),
      mishaps,
      media,
      async (spec, all, by) => {
        const whole = await relay(steadySite(spec));
        const site = steadySite(spec);
        const runs: Relayed[] = [];
        for (const [percent, trips] of [...all, [null, false] as const]) {
          if (runs.at(-1)?.result.status === 'completed') break;
          const nth = Math.floor((whole.calls.length * (percent ?? 0)) / 100);
          (site.world as SteadyWorld).tripAt(spec, trips ? nth : undefined);
          const commands = trips ? [] : cancelAt(percent, whole);
          runs.push(await checked(site, { by, commands }, runs.length > 0 ? RETRY : undefined));
        }
        const last = runs.at(-1) as Relayed;
        expect(endOf(spec, last)).toEqual(endOf(spec, whole));
        expect([...strayCalls(last, whole), ...checkKeysAcross(runs)]).toEqual([]);
      },
    );
    await fc.assert(property, parameters(15, 9));
  });
});

describe('a generated chain that is restored with "from"', NO_TIME_LIMIT, () => {
  it('runs only the blocks from there, with new keys, to the same end, or is refused', async () => {
    const cancels = fc.option(percents, { freq: 2 });
    const filled = longSpecs.filter(({ body }) => body.blocks.length > 0).map(timeless);
    const property = fc.asyncProperty(
      filled,
      cancels,
      fc.nat(2),
      media,
      async (spec, cancel, nth, by) => {
        const names = spec.body.blocks.map(({ name }) => name);
        const [earlier, later] = [
          names.slice(0, nth % names.length),
          names.slice(nth % names.length),
        ];
        const whole = await relay(steadySite(spec));
        const site = steadySite(spec);
        const first = await checked(site, { by, commands: cancelAt(cancel, whole) });
        const rerun = checked(site, { by }, { from: later[0] ?? '' });
        // An earlier block may have ended the run with finish().
        const isReached =
          earlier.length === 0 || whole.result.steps.some(({ path }) => path === later[0]);
        if (!isReached || isFlawed(spec, first, earlier)) {
          await expect(rerun).rejects.toMatchObject({ code: 'CANNOT_RERUN' });
          return;
        }
        const second = await rerun;
        const early = second.calls.filter(
          ({ role, path }) =>
            role !== 'undo' && role !== 'cleanup' && earlier.includes(path.split(/[/[]/)[0] ?? ''),
        );
        expect([
          ...early,
          ...strayCalls(second, whole),
          ...checkKeysAcross([first, second], later),
        ]).toEqual([]);
        // The cleanups of the earlier blocks have run, and cannot fail the run again.
        if (whole.result.status !== 'completed') return;
        expect(endOf(spec, second)).toEqual(endOf(spec, whole));
        expect(writtenBy(second).toSorted()).toEqual(writtenBy(whole).toSorted());
      },
    );
    await fc.assert(property, parameters(20, 10));
  });
});

describe('a generated chain that is run again', NO_TIME_LIMIT, () => {
  it('does the same work if that run is broken off in its turn', async () => {
    const ways = breaks('text', 'crash', 'detach');
    const property = fc.asyncProperty(
      longSpecs.map(timeless),
      percents,
      ways,
      async (spec, cancel, cuts) => {
        const commands = cancelAt(cancel, await relay(new Site(spec)));
        const retried = async (scenario: Scenario): Promise<Relayed> => {
          const site = new Site(spec);
          await relay(site, { by: cuts.by, commands });
          return checked(site, scenario, RETRY);
        };
        const whole = await retried({ by: cuts.by });
        expectSameWork(spec, await retried(aimBreaks(cuts, whole)), whole);
      },
    );
    await fc.assert(property, parameters(10, 11));
  });
});
