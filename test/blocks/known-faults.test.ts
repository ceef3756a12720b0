/** Kinds of fault that workflow libraries are prone to, each tried inside every kind of block. */

import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { AnswerError, chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { root } from '../../scripts/entry-points.js';
import { contextsOf, increment, nothing } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { containers } from './containers.js';
import { useScene, waitsOf } from './scene.js';

const s = useScene();
const top = {
  kind: 'the chain itself',
  add: (c, body) => body(c),
  inside: '',
  shape: (out) => out,
};

describe.each([top, ...containers])('in $kind', ({ add, inside, shape }) => {
  const ask = (c) => c.waitFor('ask');

  it('a join waits for both of two approvals, and goes on once', async () => {
    const run = await s.after(
      0,
      add(chain('c'), (c) => c.parallel('p', { a: ask, b: ask }).step('next', s.pass)),
    );
    await run.answer(`${inside}p/b/ask`, 2);
    await idle();
    expect([waitsOf(run), s.log]).toEqual([[`${inside}p/a/ask`], []]);
    await run.answer(`${inside}p/a/ask`, 1);
    expect(await s.end(run)).toMatchObject({ output: shape({ a: 1, b: 2 }) });
    expect(s.log).toEqual([`run ${inside}next`]);
  });

  it('an answer leaves alone the arm that is in the middle of a step', async () => {
    const work = (c) => c.step('s', s.takes(10, 'worked'));
    const run = await s.after(
      5,
      add(chain('c'), (c) => c.parallel('p', { ask, work })),
    );
    await run.answer(`${inside}p/ask/ask`, 'yes');
    expect(await s.end(run)).toMatchObject({
      output: shape({ ask: 'yes', work: 'worked' }),
      durationMs: 10,
    });
    expect(s.log).toHaveLength(1);
  });

  it('a charge after its refund has a new key, and so has the refund', async () => {
    const bank = vi.fn();
    const pay = (c) => c.step('charge', bank, { undo: bank }).step('confirm', s.failsOnce());
    await s.output(chain('c').group('g', (g) => add(g, pay), { retry: 2 }));
    expect(bank).toHaveBeenCalledTimes(3);
    expect(new Set(contextsOf(bank).map(({ key }) => key)).size).toBe(3);
  });

  it('a late click does not approve the next opening of a wait', async () => {
    const run = await s.after(
      0,
      chain('c').group('g', (g) => add(g, (c) => ask(c).step('s', s.failsOnce())), { retry: 2 }),
    );
    const [{ id }] = run.getSnapshot().waiting;
    await run.answer(id, true);
    await idle();
    await expect(run.answer(id, true)).rejects.toThrow(AnswerError);
    expect(waitsOf(run)).toEqual([`g/${inside}ask`]);
  });

  it.each([
    ['a sleep', (c) => c.sleep('s', '1h')],
    ['a retry delay', (c) => c.step('s', s.fails(), { retry: { attempts: 2, delay: '1h' } })],
    ['a wait', (c) => c.waitFor('s', { timeout: '1h' })],
    ['a when that never answers', (c) => c.step('s', s.pass, { when: () => new Promise(nothing) })],
  ])('a cancel in %s ends the run at once, with nothing left behind', async (_, body) => {
    const run = await s.after(
      5,
      add(chain('c'), (c) => body(c).step('never', s.pass)),
    );
    const before = [...s.log];
    expect(await s.cancel(run)).toMatchObject({ status: 'cancelled', durationMs: 5 });
    expect([s.log, s.clock.timers, waitsOf(run)]).toEqual([before, 0, []]);
  });

  it('one function serves as two steps', async () => {
    const result = await s.result(
      add(chain('c'), (c) => c.step('a', increment).step('b', increment)),
      0,
    );
    expect(result).toMatchObject({ output: shape(2) });
    expect(result.steps.slice(-2)).toMatchObject([
      { path: `${inside}a`, output: 1 },
      { path: `${inside}b`, output: 2 },
    ]);
  });
});

it(
  'lets Node exit after a cancel among sleeps, delays and waits',
  { timeout: 60_000 },
  async () => {
    const args = ['--import', 'tsx', 'test/blocks/cancelled-program.ts'];
    const { stdout } = await promisify(execFile)(process.execPath, args, {
      cwd: root,
      timeout: 50_000,
    });
    expect(stdout).toBe('cancelled\n');
  },
);
