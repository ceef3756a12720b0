import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { specs } from './arbitrary.js';
import { aim, plans } from './commands.js';
import { drive } from './driver.js';
import { violations } from './invariants.js';
import { NO_TIME_LIMIT, parameters } from './settings.js';
import { timeless } from './spec.js';
import { summariseUntimed } from './summary.js';

describe('a generated chain under random commands', NO_TIME_LIMIT, () => {
  it('ends, starts nothing while paused or cancelled, unwinds once in reverse, and leaves nothing', async () => {
    const rounds = fc.array(plans('pause', 'interrupt', 'resume', 'cancel'), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.asyncProperty(specs, rounds, async (spec, all) => {
      const alone = await drive(spec);
      expect(alone.actors).toBeGreaterThan(0);
      for (const round of all) {
        const observed = await drive(
          spec,
          round.map((plan) => aim(plan, alone)),
        );
        expect(violations(spec, observed)).toEqual([]);
      }
    });
    await fc.assert(property, parameters(120, 1));
  });

  it('does the same work for all its pauses and interruptions, unless time decides it', async () => {
    const pauses = plans('pause', 'interrupt', 'resume');
    const property = fc.asyncProperty(specs.map(timeless), pauses, async (spec, round) => {
      const alone = await drive(spec);
      const paused = await drive(
        spec,
        round.map((plan) => aim(plan, alone)),
      );
      expect(violations(spec, paused)).toEqual([]);
      expect(summariseUntimed(spec, paused.result, paused.calls)).toEqual(
        summariseUntimed(spec, alone.result, alone.calls),
      );
    });
    await fc.assert(property, parameters(80, 2));
  });
});
