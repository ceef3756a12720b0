import { BlockedError, chain, skip } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, contextsOf, double, eventsOf, increment, stepsOf } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();
const graph = (nodes, options?) => chain('c').graph('g', nodes, options);

describe('graph', () => {
  it("gives each node the block's input and its dependencies' results, and an object by node", async () => {
    const c = graph((g) =>
      g
        .step('a', double)
        .group('b', (b) => b.step('inner', increment))
        .step('sum', (n, { results }) => [n, results.a, results.b], { after: ['a', 'b'] }),
    );
    const result = await s.result(c, 5);
    expect(result).toMatchObject({ output: { a: 10, b: 6, sum: [5, 10, 6] } });
    expect(result.steps.map(({ path }) => path).sort()).toEqual([
      'g',
      'g/a',
      'g/b',
      'g/b/inner',
      'g/sum',
    ]);
  });

  it('starts a node the moment its last dependency ends', async () => {
    await s.output(
      graph((g) =>
        g
          .step('quick', s.takes(10))
          .step('slow', s.takes(100))
          .step('next', s.takes(10), { after: ['quick'] })
          .step('join', s.pass, { after: ['next', 'slow', 'slow'] }),
      ),
    );
    expect(s.startedAt).toEqual({ 'g/quick': 0, 'g/slow': 0, 'g/next': 10, 'g/join': 100 });
  });

  it('shows a node what came before the graph and what it depends on, however indirectly', async () => {
    const look = vi.fn();
    const c = chain('c')
      .step('first', () => 0)
      .graph('g', (g) =>
        g
          .step('a', () => 1)
          .step('unrelated', () => 2)
          .step('b', s.takes(10, 3), { after: ['a'] })
          .group('c', (body) => body.step('look', look), { after: ['b'] }),
      );
    await s.output(c);
    expect({ ...contextsOf(look)[0].results }).toEqual({ first: 0, a: 1, b: 3 });
  });

  it('runs the dependents of a skipped node, whose entry is its input', async () => {
    const c = graph((g) =>
      g
        .step('a', () => skip())
        .step('b', double, { when: () => false })
        .step('c', (_, { results }) => Object.keys(results), { after: ['a', 'b'] }),
    );
    expect(await s.output(c, 5)).toEqual({ a: 5, b: 5, c: [] });
  });

  it('picks by priority, then by the number of dependents, then as declared', async () => {
    const nodes = (g) =>
      g
        .step('last', s.pass, { priority: -1 })
        .step('plain', s.pass)
        .step('wide', s.pass)
        .step('deep', s.pass)
        .step('urgent', s.pass, { priority: 1 })
        .step('w1', s.pass, { after: ['wide'] })
        .step('w2', s.pass, { after: ['wide'] })
        .step('d1', s.pass, { after: ['deep'] })
        .step('d2', s.pass, { after: ['d1'] })
        .step('d3', s.pass, { after: ['d2'] });
    await s.output(graph(nodes, { concurrency: 1 }));
    expect(s.paths('run').join(' ').replaceAll('g/', '')).toBe(
      'urgent deep wide d1 d2 plain w1 w2 d3 last',
    );
  });

  it('gives an empty object for no nodes', async () => {
    expect(
      await s.output(
        graph((g) => g),
        1,
      ),
    ).toEqual({});
  });

  it('takes the options of any block on a node', async () => {
    const c = graph((g) =>
      g
        .step('retried', s.failsOnce(), { retry: 2, into: 'copy' })
        .step('late', s.takes(50), { timeout: 10, fallback: (error) => error.name })
        .step('join', (_, { results }) => results.late, { after: ['retried', 'late'] }),
    );
    expect(await s.output(c, { n: 1 })).toEqual({
      retried: { n: 1, copy: { n: 1 } },
      late: 'TimeoutError',
      join: 'TimeoutError',
    });
  });

  it('cleans up its nodes when the whole graph ends, last first', async () => {
    const c = graph((g) =>
      g.step('a', s.pass, s.hooks).step('b', s.takes(10), { after: ['a'], ...s.hooks }),
    );
    await s.output(c.step('next', s.pass));
    expect(s.log).toEqual(['run g/a', 'run g/b', 'cleanup g/b', 'cleanup g/a', 'run next']);
  });
});

describe('a node that fails', () => {
  const failing = (onError, options?) =>
    graph(
      (g) =>
        g
          .step('base', s.pass, s.hooks)
          .step('bad', s.fails(10), { after: ['base'], ...s.hooks })
          .step('child', s.pass, { after: ['bad'], ...s.hooks })
          .step('free', s.takes(50), s.hooks)
          .step('grandchild', s.pass, { after: ['child', 'free'], ...s.hooks }),
      { onError, ...options },
    );

  it('cancels the running nodes, and has the started ones unwound', async () => {
    const result = await s.result(failing('cancel'));
    expect(result).toMatchObject({ error: { path: 'g/bad', cause: boom }, durationMs: 10 });
    expect(s.paths('undo')).toEqual(['g/base']);
    expect(s.paths('cleanup').sort()).toEqual(['g/bad', 'g/base', 'g/free']);
    expect(s.told['g/free']).toMatchObject({ status: 'cancelled', body: 'failed' });
  });

  it.each(['cancel', 'wait', 'collect'])(
    "blocks its direct and indirect dependents under '%s'",
    async (onError) => {
      const run = s.start(failing(onError));
      const events = eventsOf(run);
      expect(stepsOf(await s.end(run))).toEqual(
        expect.arrayContaining(['g/child blocked', 'g/grandchild blocked']),
      );
      expect(events.filter(({ type }) => type === 'step.blocked').map(({ path }) => path)).toEqual([
        'g/child',
        'g/grandchild',
      ]);
      expect(s.log.join()).not.toContain('child');
    },
  );

  it("is the only error under 'wait', and the rest is undone latest first", async () => {
    expect((await s.error(failing('wait'))).cause.errors).toEqual([boom]);
    expect(s.paths('undo')).toEqual(['g/free', 'g/base']);
  });

  it("and its dependents are rejected entries under 'collect', with nothing undone", async () => {
    const output = await s.output(failing('collect'), 1);
    expect(output).toEqual({
      base: { status: 'fulfilled', value: 1 },
      bad: { status: 'rejected', reason: boom },
      child: { status: 'rejected', reason: expect.any(BlockedError) },
      free: { status: 'fulfilled', value: 1 },
      grandchild: { status: 'rejected', reason: expect.objectContaining({ blockedBy: 'bad' }) },
    });
    expect(s.paths('undo')).toEqual([]);
  });

  it('blocks a node once, though two of its dependencies fail', async () => {
    const nodes = (g) =>
      g
        .step('a', broken())
        .step('b', broken())
        .step('c', s.pass, { after: ['a', 'b'] });
    expect(stepsOf(await s.result(graph(nodes, { onError: 'wait' }))).sort()).toEqual([
      'g failed',
      'g/a failed',
      'g/b failed',
      'g/c blocked',
    ]);
  });

  it("unwinds alone under 'collect'", async () => {
    const nodes = (g) =>
      g
        .group('bad', (b) => b.step('a', s.pass, { undo: s.undo }).step('b', broken()))
        .step('good', s.takes(10), { undo: s.undo });
    await s.output(graph(nodes, { onError: 'collect' }));
    expect(s.paths('undo')).toEqual(['g/bad/a']);
  });
});
