import { chain, DefinitionError } from 'stepchart';
import { loadChain } from 'stepchart/documents';
import { atLeast, cached, throttled } from 'stepchart/wrappers';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

const inDocument = (sleep, timeout?) =>
  loadChain({ name: 'c', ...(timeout && { timeout }), steps: [{ name: 'nap', sleep }] }, {});

describe('a duration', () => {
  it.each([
    ['1h30m', 90 * MINUTE],
    ['1h 30m', 90 * MINUTE],
    ['1m5ms', MINUTE + 5],
    ['3 days', 3 * DAY],
    ['1 hour 1 min', 61 * MINUTE],
    ['90 seconds', 90_000],
    ['2w', 14 * DAY],
    ['PT5M', 5 * MINUTE],
    ['PT0.5S', 500],
    ['P1DT12H', 36 * HOUR],
    ['P2W', 14 * DAY],
  ])('may be %j, in code and in a document', async (text, ms) => {
    for (const c of [chain('c').sleep('nap', text), inDocument(text)]) {
      const clock = new FakeClock();
      await clock.runUntil(c.run(undefined, { clock }));
      expect(clock.now()).toBe(ms);
    }
    expect(() => inDocument(0, text)).not.toThrow();
  });

  it.each(['', ' ', 'P', 'PT', 'P1DT', '1h ', '30m1h', '1h30', '5M', '-1h', 'PT1D'])(
    'may not be %j',
    (text) => {
      expect(() => chain('c').sleep('nap', text)).toThrow(DefinitionError);
      expect(() => inDocument(text)).toThrow('milliseconds');
    },
  );

  it.each(['1 month', '2y', 'P1M', 'P1Y'])('says why it may not be %j', (text) => {
    expect(() => chain('c', { timeout: text })).toThrow('no fixed length');
    expect(() => inDocument(text)).toThrow('no fixed length');
  });

  it('is refused if it is very long, or a timeout of nothing', () => {
    const digits = '1'.repeat(500_000);
    for (const text of [`${digits}s`, `${digits}h${digits}x`, `PT${digits}.${digits}`])
      expect(() => atLeast(text)).toThrow(DefinitionError);
    expect(() => inDocument(0, 'PT0S')).toThrow('more than 0');
  });
});

describe('when the clock is set back by an hour', () => {
  class SlippingClock extends FakeClock {
    behind = 0;
    override now = (): number => super.now() - this.behind;
  }

  it('atLeast waits no longer than its duration', async () => {
    const clock = new SlippingClock(DAY);
    const c = chain('c').step('s', () => (clock.behind = HOUR), { wrap: atLeast('1s') });
    const run = c.start(0, { clock });
    await clock.advance(1000);
    expect(run.getSnapshot().status).toBe('completed');
  });

  it.each(['wait', 'skip'] as const)('throttled opens after one interval: %s', async (mode) => {
    const [clock, step] = [new SlippingClock(DAY), vi.fn()];
    const c = chain('c').step('s', step, { wrap: throttled({ every: '1s', mode }) });
    await c.run(0, { clock });
    clock.behind = HOUR;
    c.start(0, { clock });
    await clock.advance(1000);
    if (mode === 'skip') await c.run(0, { clock });
    expect(step).toHaveBeenCalledTimes(2);
  });

  it('cached does not keep an output for that hour more', async () => {
    const [clock, step] = [new SlippingClock(DAY), vi.fn()];
    const c = chain('c').step('s', step, { wrap: cached({ key: () => 1, ttl: '1s' }) });
    await c.run(0, { clock });
    clock.behind = HOUR;
    await clock.advance(1000);
    await c.run(0, { clock });
    expect(step).toHaveBeenCalledTimes(2);
  });
});
