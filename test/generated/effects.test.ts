import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { aim, plans } from './commands.js';
import { OutsideWorld } from './outside/outside-world.js';
import { sagas } from './outside/sagas.js';
import { aimBreaks, breaks } from './restore/breaks.js';
import { relay, Site } from './restore/relay.js';
import { NO_TIME_LIMIT, parameters } from './settings.js';

/** What befalls a run between its start or a retry and its end. */
const mishaps = fc.record({
  cuts: fc.option(breaks('crash', 'crash', 'detach'), { freq: 3 }),
  orders: fc.oneof(fc.constant([]), plans('cancel', 'pause', 'interrupt', 'resume')),
  writeMs: fc.constantFrom(undefined, undefined, 7),
});

const MOST_RETRIES = 5;

describe('a generated chain whose steps have effects', NO_TIME_LIMIT, () => {
  it('holds none twice, lacks none when it completes, and takes them back when it does not', async () => {
    const seen = new Set<string>();
    const property = fc.asyncProperty(
      sagas,
      fc.boolean(),
      fc.array(mishaps, { minLength: 1, maxLength: 3 }),
      async (spec, hasStore, all) => {
        const whole = await relay(new Site(spec, new OutsideWorld(spec)));
        const world = new OutsideWorld(spec);
        const site = new Site(spec, world);
        for (let retries = 0; retries <= MOST_RETRIES; retries++) {
          const { cuts, orders = [], writeMs } = all[retries] ?? {};
          const by = hasStore ? (cuts?.by ?? 'crash') : 'text';
          const { result, complaints, leftovers } = await relay(
            site,
            {
              ...aimBreaks({ by, cuts: cuts?.cuts ?? [] }, whole),
              commands: orders.map((plan) => aim(plan, whole)),
              writeMs,
            },
            retries > 0 ? { retry: true } : undefined,
          );
          expect([...complaints, ...leftovers, ...world.audit(result)]).toEqual([]);
          expect(result.status).not.toBe('detached');
          if (result.status === 'completed') break;
        }
        for (const [what, count] of Object.entries(world.seen)) if (count > 0) seen.add(what);
      },
    );
    await fc.assert(property, parameters(35, 13));
    expect([...seen].sort()).toEqual(['debts', 'receipts', 'redone', 'repeatedUndos', 'repeats']);
  });
});
