import { chain } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { idle } from '../support/clock.js';
import { boom, broken, flaky, increment, journal } from './probes.js';

const PUNCTUATED = ['a.b', '.', '#id', 'a\\b', '\\', 'a/b', 'a[0]', '*', 'a b', ' ', 'a\nb', '"'];
const BUILT_IN = ['__proto__', 'constructor', 'toString', 'hasOwnProperty', 'then', 'toJSON'];
const INTERNAL = ['$start', '$end', '$paused', '$running', '$resolve', 'xstate.init', 'fallback'];
const OTHER = ['0', '10', '-1', '🚀', 'étape', '步骤', '\ud800'];
const NAMES = [...PUNCTUATED, ...BUILT_IN, ...INTERNAL, ...OTHER];

const escaped = (name: string) => name.replace(/[/[\\]/g, (char) => `\\${char}`);

describe.each(NAMES)('the name %j', (name) => {
  it('serves a chain, a branch, an arm and a step at once', async () => {
    const { undo, lines } = journal();
    const step = flaky(boom);
    const run = chain(name)
      .branch(name, () => name, { [name]: chain(name).step(name, step, { retry: 2, undo }) })
      .step('last', (_, { results }) => broken(Object.entries(results))())
      .start(0, { startAt: name, inspect: (event) => void JSON.stringify(event) });
    run.pause();
    await idle();
    expect(run.actor.getSnapshot().hasTag('paused')).toBe(true);
    run.resume();
    const result = await run.result;
    const path = Array<string>(3).fill(escaped(name)).join('/');
    expect(result).toMatchObject({ error: { path: 'last', cause: [[name, 'ok']] } });
    expect(result.steps[1]).toMatchObject({ name, path, attempts: 2 });
    expect(lines).toEqual([`undo ${path}`]);
  });

  it('serves as a key for into and for data, and can be picked', async () => {
    const result = await chain<object>('c')
      .withData<Record<string, number>>({ [name]: 1 }, { [name]: 'add' })
      .step('dropped', broken())
      .step(name, (_, { set }) => (set({ [name]: 2 }), { own: true }), { into: name })
      .pick(name)
      .start({}).result;
    expect(Object.entries(result.data)).toEqual([[name, 3]]);
    expect(Object.entries(result.steps[0]?.output ?? {})).toEqual([[name, { own: true }]]);
  });
});

describe('names', () => {
  it('keep their order and stay apart, however alike they are once encoded', async () => {
    const names = ['2', '1', 'a_2e_b', 'a_b', 'a-b', 'A.b', 'e\u0301', '\u00e9', ...NAMES];
    let all = chain<number>('c');
    for (const name of names) all = all.step(name, increment) as never;
    const { steps } = await all.start(0).result;
    expect(steps.map(({ name, output }) => [name, output])).toEqual(
      names.map((name, n) => [name, n + 1]),
    );
  });

  it('give different paths to a nested step and one that is named like its path', async () => {
    const lookalike = chain<number>('c')
      .branch('a', () => 'b', { b: (c) => c.step('c', increment) })
      .step('a/b/c', increment);
    const { steps } = await lookalike.start(0).result;
    expect(steps.map(({ path }) => path)).toEqual(['a', 'a/b/c', 'a\\/b\\/c']);
  });
});
