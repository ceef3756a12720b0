import { chain } from 'stepchart';
import { expect, it, vi } from 'vitest';
import { arrows, describeDrawn, nodeNamed, TIMEOUT } from './drawing.js';
import { release } from './release.js';

vi.setConfig({ testTimeout: TIMEOUT });

const pass = (value) => value;
const c = chain('c');
const only = (name: string) => (body) => body.step(name, pass);
const rescue = chain('rescue').step('r', pass);

const CASES = {
  'an empty chain': [c, 'c -> end'],
  'steps and waits in a row': [
    c.step('a', pass).tap('b', pass).sleep('s', 1).waitFor('w'),
    'c -> a, a -> b, b -> s, s -> w, w -> end',
  ],
  'a dynamic block as one node': [c.dynamic('x', () => rescue), 'c -> x, x -> end'],
  'a branch with an empty arm and a chain as an arm': [
    c.branch('x', () => 'one', { one: only('a'), two: pass, three: rescue }),
    'c -> x, x -one-> a, x -two-> •, x -three chain rescue-> r, a -> •, r -> •, • -> end',
  ],
  'a group': [c.group('x', only('a')), 'c -> x, x -> a, a -> end'],
  'an empty group': [c.group('x', pass), 'c -> x, x -> end'],
  'parallel arms': [
    c.parallel('x', { one: only('a'), two: only('b') }),
    'c -> x, x -one-> a, x -two-> b, a -> •, b -> •, • -> end',
  ],
  'a race': [
    c.race('x', { one: only('a'), two: only('b') }),
    'c -> x, x -one-> a, x -two-> b, a -> •, b -> •, • -> end',
  ],
  'a forEach': [c.forEach('x', only('a')), 'c -> x, x -> a, a -> end'],
  'a loop with its way back': [
    c.loop('x', only('a'), { times: 2 }),
    'c -> x, x -> a, a ..next round..> x, a -> end',
  ],
  'a graph by its dependencies': [
    c.graph('x', (g) =>
      g
        .step('a', pass)
        .step('b', pass)
        .group('g', only('inner'), { after: ['a'] })
        .step('d', pass, { after: ['a', 'g'] }),
    ),
    'c -> x, x -> a, x -> b, a -> g, g -> inner, a -> d, inner -> d, b -> •, d -> •, • -> end',
  ],
  'a flow by its routes and catches': [
    c.flow('x', (f) =>
      f
        .step('a', pass, { route: () => 'ok', next: { ok: null, more: 'g' }, catch: 'b' })
        .group('g', only('inner'), { next: 'a' })
        .step('b', pass),
    ),
    'c -> x, x -> a, a -ok-> •, a -more-> g, a ..catch..> b, g -> inner, inner -> a, b -> •, • -> end',
  ],
  'a flow that no route ends': [
    c.flow('x', (f) => f.step('a', pass, { next: 'b' }).step('b', pass, { next: 'a' })),
    'c -> x, x -> a, a -> b, b -> a, x ..no route ends it..> •, • -> end',
  ],
  'a fallback chain': [
    c.group('x', only('a'), { fallback: rescue }),
    'c -> x, x -> a, x ..fallback chain rescue..> r, a -> •, r -> •, • -> end',
  ],
};

const holds = (box, node) =>
  box.left <= node.left &&
  node.right <= box.right &&
  box.top <= node.top &&
  node.bottom <= box.bottom;

const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

describeDrawn('a diagram', (draw) => {
  it.each(Object.entries(CASES))('draws %s', async (_, [drawn, expected]) => {
    expect(arrows(await draw(drawn))).toEqual(expected.split(', ').sort());
  });

  it('writes the kind, options, description and tags of a block under its name', async () => {
    const options = { retry: Infinity, when: () => true, description: 'Two\nlines', tags: ['t'] };
    const drawing = await draw(
      chain('c', { description: 'The whole' })
        .step('a', pass, { retry: 3, timeout: '10s', undo: pass })
        .forEach('x', rescue, { concurrency: 4 })
        .step('b', pass, options),
    );

    expect(drawing.nodes.map(({ lines }) => lines).sort()).toEqual([
      ['a', '3 attempts · timeout 10s', 'undo'],
      ['b', 'endless retry · when', 'Two lines', '#t'],
      ['c', 'The whole'],
      ['end'],
      ['r'],
      ['x', 'forEach · chain rescue', '4 at a time'],
    ]);
  });

  it('puts each block in a box of its own, inside those around it', async () => {
    const drawing = await draw(release);
    const depthOf = (name) => drawing.boxes.filter((box) => holds(box, nodeNamed(drawing, name)));

    const names = ['fetch', 'build', 'lint', 'test', 'unit', 'approval', 'mail', 'end'];
    expect(names.map((name) => depthOf(name).length)).toEqual([0, 1, 1, 2, 2, 1, 1, 0]);
  });

  it.each([
    ['down', 'bottom', 'top'],
    ['right', 'right', 'left'],
  ])('goes %s with no node on another', async (direction, far, near) => {
    const drawing = await draw(release, { direction });
    const { nodes } = drawing;

    expect(nodeNamed(drawing, 'fetch')[far]).toBeLessThan(nodeNamed(drawing, 'announce')[near]);
    expect(nodes.filter((a) => nodes.some((b) => a !== b && overlap(a, b)))).toEqual([]);
  });

  it('keeps blocks in their order where routes and rounds lead back', async () => {
    const agent = (f) =>
      f
        .step('plan', pass, {
          route: () => 'done',
          next: { done: null, again: 'plan', tool: 'act' },
        })
        .group('act', only('call'), { next: 'plan' });
    const drawing = await draw(
      c.loop('rounds', (body) => body.flow('agent', agent), { times: 2 }).step('ship', pass),
    );

    const order = ['c', 'rounds', 'agent', 'plan', 'act', 'call', 'ship', 'end'];
    const byHeight = order.toSorted(
      (a, b) => nodeNamed(drawing, a).top - nodeNamed(drawing, b).top,
    );
    expect(byHeight).toEqual(order);
  });

  it('draws blocks that stand 30 deep', async () => {
    const nest = (depth) =>
      depth === 0 ? only('core') : (body) => body.group(`g${depth}`, nest(depth - 1));
    const drawing = await draw(nest(30)(c));

    const core = nodeNamed(drawing, 'core');
    expect(drawing.boxes.filter((box) => holds(box, core))).toHaveLength(30);
  });
});
