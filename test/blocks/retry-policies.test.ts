import { chain, pending, TimeoutError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, hang } from '../core/probes.js';
import { gate } from '../support/gate.js';
import { containers } from './containers.js';
import { causesOf, useScene } from './scene.js';

const scene = useScene();

const places = [
  { kind: 'step', add: (step, options) => chain('c').step('a', step, options) },
  ...containers.map(({ kind, add }) => ({
    kind,
    add: (step, options) => add(chain('c'), (c) => c.step('a', step), options),
  })),
];

describe.each(places)('on a $kind', ({ add }) => {
  const after = (ms: number, value: unknown) => () => scene.clock.sleep(ms).then(() => value);

  it('an async "on" and an async "delay" are awaited', async () => {
    const retry = { attempts: 3, on: [after(1, false), after(2, true)], delay: after(4, 10) };
    const result = await scene.result(add(scene.failsOnce(), { retry }), 0);
    expect(result).toMatchObject({ status: 'completed', errors: [], durationMs: 17 });
  });

  it('an async "on" is asked about a timeout, and its no is a no', async () => {
    const on = vi.fn(after(1, false));
    const error = await scene.error(
      add(scene.takes(9), { timeout: 5, retry: { attempts: 3, on } }),
    );
    expect([error.cause, on.mock.calls]).toEqual([expect.any(TimeoutError), [[error.cause]]]);
    expect(scene.paths('run')).toHaveLength(1);
  });

  it('an "on" that rejects is listed, and ends the attempts', async () => {
    const retry = { attempts: 3, on: () => Promise.reject('bug') };
    const result = await scene.result(add(scene.fails(), { retry }));
    expect([result.status, causesOf(result)]).toEqual(['failed', ['bug']]);
  });

  it('a cancel does not wait for an "on" that hangs', async () => {
    const run = await scene.after(1, add(scene.fails(), { retry: { attempts: 3, on: hang } }));
    const result = await scene.cancel(run);
    expect([result.status, result.errors.length, result.durationMs]).toEqual(['cancelled', 1, 1]);
  });

  it('a run that is stored while "on" is asked goes on', async () => {
    const asked = gate<boolean>();
    const c = add(scene.failsOnce(), { retry: { attempts: 2, on: asked.wait } });
    const first = await scene.after(1, c, 0);
    const second = c.restore(first.checkpoint(), { clock: scene.clock });
    await first.detach();
    asked.open(true);
    expect((await scene.end(second)).status).toBe('completed');
  });
});

it('lists a timeout that a cancel overtakes while it unwinds', async () => {
  const slow = (c) => c.step('a', scene.pass, { undo: scene.takes(10) }).step('b', hang);
  for (const c of [
    chain('c').group('g', slow, { timeout: 5 }),
    chain('c').group('g', chain('inner', { timeout: 5 }).group('h', slow)),
    chain('c', { timeout: 5 }).group('g', slow),
  ]) {
    const result = await scene.cancel(await scene.after(7, c));
    expect([result.status, causesOf(result)]).toEqual(['cancelled', [expect.any(TimeoutError)]]);
  }
});

it('awaits the "on" of an undo', async () => {
  const undo = { run: scene.failsOnce(), retry: { attempts: 2, on: async () => true } };
  const c = chain('c').step('a', scene.pass, { undo }).step('b', scene.fails());
  expect(await scene.result(c)).toMatchObject({ error: { cause: boom }, errors: [] });
});

it('names "defaults.retry", and the way out, when that ends a polling step', async () => {
  const polls = (_, { attempt }) => (attempt < 9 ? pending() : 'done');
  const c = chain('c', { defaults: { retry: 3 } });
  const { message } = await scene.error(c.step('a', polls));
  expect(message).toMatch(/"defaults.retry".*attempts: Infinity, delay: "1s"/);
  const retry = { attempts: Infinity, delay: '1s' };
  expect(await scene.output(c.step('a', polls, { retry }))).toBe('done');
});
