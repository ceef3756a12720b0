import { chain } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { increment } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();

describe.each([
  ...[
    'a.b',
    '#id',
    'two words',
    '__proto__',
    'constructor',
    'toString',
    'then',
    '$end',
    '$done',
    '*',
    '0',
    ']',
    'größe 🙂',
    'a\nb',
    'fallback',
  ].map((name) => [name, name]),
  ['a/b', 'a\\/b'],
  ['a[0]', 'a\\[0]'],
  ['a\\', 'a\\\\'],
])('the name %j', (name, n) => {
  const step = (c) => c.step(name, s.takes(0, 'out'), { undo: s.undo });
  const keyed = [[name, 'out']];

  it.each([
    ['group', (c) => c.group(name, step(chain(name))), `${n}/${n}`],
    ['dynamic', (c) => c.dynamic(name, () => step(chain(name))), `${n}/${n}`],
    ['race', (c) => c.race(name, { [name]: step }), `${n}/${n}/${n}`],
    ['forEach', (c) => c.forEach(name, step), `${n}[0]/${n}`],
    ['loop', (c) => c.loop(name, step, { times: 1 }), `${n}[0]/${n}`],
    [
      'flow',
      (c) =>
        c.flow(name, (f) =>
          step(f.step('a', increment, { route: () => name, next: { [name]: name } })),
        ),
      `${n}[1]/${n}`,
    ],
  ])('works in %s', async (_, add, path) => {
    await s.output(add(chain(name)), [1]);
    expect(s.paths('run')).toEqual([path]);
  });

  it('is a key in the output of parallel', async () => {
    expect(Object.entries(await s.output(chain(name).parallel(name, { [name]: step })))).toEqual(
      keyed,
    );
    expect(s.paths('run')).toEqual([`${n}/${n}/${n}`]);
  });

  it('is a key in the output and the results of a graph', async () => {
    const c = chain(name).graph(name, (g) =>
      step(g).step('read', (_, { results }) => results[name], { after: [name] }),
    );
    expect(Object.entries(await s.output(c))).toEqual([...keyed, ['read', 'out']]);
  });

  it('can be answered, also early', async () => {
    const c = chain(name)
      .sleep(name, 10)
      .parallel('p', { [name]: (arm) => arm.waitFor(name, { early: true }) });
    const run = s.start(c);
    await run.answer(`p/${n}/${n}`, 'out');
    expect(Object.entries((await s.end(run)).output)).toEqual(keyed);
  });
});

describe('names that look alike', () => {
  it('stay apart as the nodes of a flow', async () => {
    const names = ['a', '$route-a', '$after-a', 'a.b', 'a_2e_b', 'a_b', '$resume'];
    const c = chain('c').flow('f', (f) =>
      names.reduce(
        (nodes, name, at) =>
          nodes.step(name, increment, { route: () => 'on', next: { on: names[at + 1] ?? null } }),
        f,
      ),
    );
    expect(await s.output(c, 0)).toBe(names.length);
  });

  it('do not let the id of one wait answer another', async () => {
    const run = await s.after(0, chain('c').waitFor('ask').waitFor('ask#1'));
    const [{ id }] = run.getSnapshot().waiting;
    await run.answer(id, 'first');
    await s.clock.advance(0);
    await expect(run.answer(id, 'late click')).rejects.toThrow(/no open wait/);
  });
});
