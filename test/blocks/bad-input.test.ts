import { chain, DefinitionError, LimitError, ValidationError } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { broken, increment } from '../core/probes.js';
import { containers, except } from './containers.js';
import { useScene } from './scene.js';

const s = useScene();
const c = chain('c');
const body = (b) => b.step('s', increment);

function expectRefusal(define, found) {
  expect(define).toThrow(DefinitionError);
  expect(define).toThrow(/"box".*"c"/);
  expect(define).toThrow(found);
}

describe('a bad definition names the block and what is wrong', () => {
  const flow = (options) => () =>
    c.flow('box', (f) => f.step('a', increment, options).step('b', increment));
  const graph = (options) => () =>
    c.graph('box', (g) =>
      g.step('a', increment).step('b', increment, options).step('z', increment),
    );

  it.each([
    ['after naming no node', graph({ after: ['typo'] }), /"typo".*"b".*"a"/],
    ['after naming a later node', graph({ after: ['z'] }), /"z".*earlier/],
    ['after naming its own node', graph({ after: ['b'] }), /"b".*earlier/],
    ['next naming no node', flow({ next: 'typo' }), /"typo".*"a" or "b"/],
    ['a route to no node', flow({ route: () => 'x', next: { x: 'b', y: 'typo' } }), /"typo"/],
    ['catch naming no node', flow({ next: 'b', catch: 'typo' }), /"typo".*"catch"/],
    ['a node that nothing reaches', flow({}), /never reach "b"/],
    [
      'nodes that only reach each other',
      () => c.flow('box', (f) => f.step('a', increment).step('b', increment, { next: 'b' })),
      /never reach "b"/,
    ],
    ['a map without a route', flow({ next: { x: 'b' } }), /"route"/],
    ['a route without a map', flow({ route: () => 'x', next: 'b' }), /"next"/],
    ['a flow without nodes', () => c.flow('box', (f) => f), /no nodes/],
    ['two nodes of one name', () => c.graph('box', (g) => body(body(g))), /two nodes named "s"/],
    ['nodes that are not returned', () => c.graph('box', (g) => void body(g)), /undefined/],
    ['maxVisits: 0', () => c.flow('box', body, { maxVisits: 0 }), /maxVisits/],
    [
      'a body that returns no chain',
      () => c.group('box', (g) => void body(g)),
      /undefined.*Return/,
    ],
    ['an async body', () => c.forEach('box', async (item) => body(item)), /Promise/],
    ['a missing body', () => c.loop('box', { times: 2 }), /body/],
    ['an arm that is no body', () => c.parallel('box', { a: 5 }), /"a"/],
    ['arms in an array', () => c.parallel('box', [body]), /array/],
    ['a race without arms', () => c.race('box', {}), /no arms/],
    ['onError on a race', () => c.race('box', { a: body }, { onError: 'wait' }), /onError/],
    ['an unknown onError', () => c.forEach('box', body, { onError: 'ignore' }), /"collect"/],
    ['items that is no function', () => c.forEach('box', body, { items: [1] }), /items/],
    ['a chain where dynamic wants a function', () => c.dynamic('box', body(c)), /function/],
    ['times: -1', () => c.loop('box', body, { times: -1 }), /times/],
    ['max: 0', () => c.loop('box', body, { times: 1, max: 0 }), /max/],
    [
      'a delay that is no duration',
      () => c.loop('box', body, { times: 1, delay: 'soon' }),
      /"soon"/,
    ],
    ['a sleep of 5 parsecs', () => c.sleep('box', '5 parsecs'), /"5 parsecs"/],
    ['a negative sleep', () => c.sleep('box', -1), /-1/],
    ['a sleep until an invalid date', () => c.sleep('box', new Date(NaN)), /valid Date/],
    ['a schema that is none', () => c.waitFor('box', { schema: Boolean }), /schema/],
    ['an undo without run', () => c.group('box', body, { undo: { retry: 2 } }), /undo\.run/],
    [
      'an unknown retry.from',
      () => c.group('box', body, { retry: { attempts: 2, from: 'middle' } }),
      /"middle"/,
    ],
  ])('for %s', (_, define, found) => expectRefusal(define, found));

  it.each([0, -1, 1.5, NaN, '2'])('for concurrency: %j', (concurrency) => {
    expectRefusal(() => c.parallel('box', { a: body }, { concurrency }), /concurrency/);
    expectRefusal(() => c.forEach('box', body, { concurrency }), /concurrency/);
    expectRefusal(() => c.graph('box', body, { concurrency }), /concurrency/);
  });

  it.each(containers)('for a misspelt option of $kind, or one that only steps have', ({ add }) => {
    expectRefusal(() => add(c, body, { retyr: 2 }), /retyr/);
    expectRefusal(() => add(c, body, { wrap: (next) => next }), /wrap/);
  });
});

describe('a bad value fails the block that met it, with no retry', () => {
  async function expectFailure(bad, input, found) {
    const error = await s.error(bad, input);
    expect(error).toMatchObject({ path: 'box', attempts: 1, cause: expect.any(ValidationError) });
    expect(error.cause.message).toMatch(/"box"/);
    expect(error.cause.message).toMatch(found);
  }

  it.each([
    [5, /5/],
    ['text', /"text"/],
    [null, /null/],
    [undefined, /undefined/],
    [new Date(0), /Date/],
    [[1].values(), /"items"/],
  ])('for forEach over %s', (input, found) =>
    expectFailure(c.forEach('box', body, { retry: 2 }), input, found),
  );

  it.each([5, undefined, new Date(0)])('for items that gives %s', (items) =>
    expectFailure(c.forEach('box', body, { items: () => items, retry: 2 }), [], /from "items"/),
  );

  it.each([undefined, body, {}])('for a dynamic block that builds no chain (%#)', (built) =>
    expectFailure(
      c.dynamic('box', () => built, { retry: 2 }),
      0,
      /not a chain/,
    ),
  );

  it('for a sleep whose function gives no duration', () =>
    expectFailure(
      c.sleep('box', () => 'soon', { retry: 2 }),
      0,
      /"soon"/,
    ));

  it.each([
    ['add', 0, '1'],
    ['append', [], 1],
    ['union', [], 'x'],
    ['merge', {}, []],
    ['max', 0, null],
  ])("for the wrong type written to an '%s' key", (reducer, initial, written) => {
    const writer = c
      .withData({ key: initial }, { key: reducer })
      .step('box', (_, { set }) => set({ key: written }), { retry: 2 });
    return expectFailure(writer, 0, new RegExp(`"key".*"${reducer}"`));
  });
});

describe('the nesting limit of 100', () => {
  const nest = (add, levels, leaf) => (at) =>
    levels === 0 ? leaf(at) : add(at, nest(add, levels - 1, leaf));

  it.each(containers)(
    'lets $kind run, and unwind, at the deepest level',
    { timeout: 30_000 },
    async ({ kind, add, inside }) => {
      // A node is a block of its own.
      const levels = ['graph', 'flow'].includes(kind) ? 49 : 99;
      const deep = nest(add, levels, (b) =>
        b.step('a', s.pass, { undo: s.undo }).step('b', broken()),
      )(c);
      expect(await deep.start(0).result).toMatchObject({ status: 'failed' });
      expect(s.paths('undo')).toEqual([`${inside.repeat(levels)}a`]);
    },
  );

  it.each(except('dynamic'))('refuses one level more of $kind where it is written', ({ add }) => {
    expect(() => nest(add, 100, body)(c)).toThrow(/more than 100 deep/);
  });

  it('refuses a body that holds itself, before the stack overflows', () => {
    const endless = (b) => b.group('box', endless);
    expectRefusal(() => endless(c), /more than 100 deep/);
  });

  it('counts chains that are fallbacks', () => {
    const deepen = (fallback) => c.step('box', increment, { fallback });
    expectRefusal(() => Array.from({ length: 100 }).reduce(deepen, body(c)), /more than 100 deep/);
  });

  it('fails a dynamic block that recurses without end', async () => {
    const endless = c.dynamic('box', () => endless);
    await expect(endless.run(0)).rejects.toMatchObject({ cause: expect.any(LimitError) });
  });
});
