import { chain, finish, ValidationError } from 'stepchart';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { broken, double } from '../core/probes.js';
import { except, nestings, only } from './containers.js';
import { useScene } from './scene.js';

const s = useScene();
const INLINE = ['group', 'branch', 'loop', 'flow'];
const early = (c) => c.step('stop', () => finish('early'), s.hooks).step('never', s.pass);

describe('finish', () => {
  it.each(nestings(only(...INLINE)))(
    'ends the chain from inside $kind, and undoes nothing',
    async ({ add, inside }) => {
      const result = await s.result(add(chain('c'), early, s.hooks).step('never', s.pass));
      expect(result).toMatchObject({ status: 'completed', output: 'early' });
      expect(result.steps.every(({ status }) => status === 'completed')).toBe(true);
      expect(s.log).toEqual([`cleanup ${inside}stop`, 'cleanup box']);
    },
  );

  it.each(except(...INLINE))(
    'ends only the body of $kind, whose undos stay armed',
    async ({ add, inside, shape }) => {
      const c = add(chain('c'), (b) => b.group('g', early).step('never', s.pass), { into: 'out' });
      expect(
        await s.output(
          c.step('next', ({ out }) => [out]),
          {},
        ),
      ).toEqual([shape('early')]);
      await s.error(c.step('next', broken()), {});
      expect(s.log.filter((line) => !line.startsWith('cleanup'))).toEqual([`undo ${inside}g/stop`]);
    },
  );

  it('passes by the into and output of the inline blocks that it leaves', async () => {
    expect(
      await s.output(chain('c').group('g', early, { into: 'out', output: z.number() }), {}),
    ).toBe('early');
  });

  it('is checked by the output schema of a group whose chain it ends', async () => {
    const inner = chain('inner').step('stop', () => finish('early'));
    const error = await s.error(chain('c').group('g', inner, { output: z.number() }));
    expect(error.cause).toBeInstanceOf(ValidationError);
  });

  it('leaves the other items, arms and nodes running', async () => {
    const body = (c) => c.step('a', (n) => (n === 1 ? finish(0) : n)).step('b', double);
    const c = chain('c').parallel('p', {
      arm: body,
      items: (a) => a.forEach('f', body, { items: () => [1, 2] }),
      nodes: (a) =>
        a.graph('g', (g) =>
          g.step('a', () => finish(7)).step('b', (_, { results }) => results.a, { after: ['a'] }),
        ),
    });
    expect(await s.output(c, 1)).toEqual({ arm: 0, items: [0, 4], nodes: { a: 7, b: 7 } });
  });

  it('ends only the round of a loop whose body is a chain', async () => {
    const round = chain('round')
      .step('a', (n) => finish(n + 1))
      .step('never', broken());
    expect(await s.output(chain('c').loop('l', round, { times: 3 }), 0)).toBe(3);
  });

  it('does not follow the next of a flow node', async () => {
    const c = chain('c').flow('f', (f) =>
      f.step('a', () => finish(1), { next: 'b' }).step('b', broken()),
    );
    expect(await s.output(c)).toBe(1);
  });

  it('ends only a chain that serves as a fallback', async () => {
    const c = chain('c').group('g', (g) => g.step('a', broken()), {
      fallback: chain('f').step('b', () => finish(2)),
    });
    expect(await s.output(c.step('next', double))).toBe(4);
  });
});
