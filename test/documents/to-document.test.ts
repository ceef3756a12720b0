import { chain } from 'stepchart';
import { defineRegistry, loadChain, toDocument } from 'stepchart/documents';
import { http } from 'stepchart/http';
import { command } from 'stepchart/node';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import * as z from 'zod';
import { everything, finished, refusal, registry, withSteps } from './support.js';

const { add, give, above, note, flaky, doubled, adder, whole, increment, moneyCodec } = registry;
const written = parse(everything);

describe('a loaded chain', () => {
  const loaded = loadChain(everything, registry);

  it('comes back as it was written, in a copy of its own', () => {
    toDocument(loaded).steps[0].tags.push('changed');
    expect(toDocument(loaded)).toStrictEqual(written);
  });

  it('comes back with the steps and data that code has added', () => {
    const extended = loaded.step('more', add({ amount: 2 })).withData({ low: 9 }, { low: 'min' });
    expect(toDocument(extended)).toStrictEqual({
      ...written,
      data: { ...written.data, low: 9 },
      reducers: { ...written.reducers, low: 'min' },
      steps: [...written.steps, { name: 'more', use: 'add', with: { amount: 2 } }],
    });
  });

  it('comes back picked, without the schema of a first block that is gone', () => {
    const { input, steps, ...header } = written;
    expect(toDocument(loaded.pick('route'))).toStrictEqual({ ...header, steps: [steps[2]] });
    expect(toDocument(loaded.pick('start'))).toStrictEqual({ ...header, input, steps: [steps[0]] });
  });

  it('comes back nested', () => {
    const outer = chain('test').forEach('all', loaded);
    expect(toDocument(outer)).toStrictEqual(withSteps({ name: 'all', forEach: written }));
  });

  it('keeps a key __proto__', () => {
    const text = '{"name":"a","steps":[{"name":"b","race":{"__proto__":[]}}]}';
    expect(JSON.stringify(toDocument(loadChain(text)))).toBe(text);
  });
});

describe('a chain built in code', () => {
  it('keeps data that looks like a misspelt $cel', async () => {
    const document = toDocument(chain('a').step('b', give({ $cell: 1 })));
    expect(await loadChain(document, registry).run()).toEqual({ $cell: 1 });
  });

  const built = chain('code', {
    ...{ version: 3, description: 'All', input: whole, timeout: '1h' },
    ...{ defaults: { retry: 2, timeout: '1m' }, codecs: { money: moneyCodec } },
  })
    .withData({ total: 0 }, { total: 'add' })
    .step('flaky', flaky({ failures: 2 }), {
      retry: { attempts: Infinity, delay: 1000, factor: 2, on: [/^bu\w/, RangeError] },
      wrap: [doubled(), doubled()],
      undo: { run: note({ text: 'undone' }), retry: 3 },
      cleanup: note({ text: 'cleaned' }),
    })
    .tap('log', note({ text: 'hi' }), { when: above(99), tags: ['a'], timeout: 5 })
    .branch('route', give('a'), { a: increment, b: (c) => c })
    .loop('rounds', (c) => c.step('add', add()), { until: above(6), delay: '2s', max: 9 })
    .flow('walk', (f) => f.step('a', add(), { route: above(8), next: { true: null, false: 'a' } }))
    .dynamic('made', adder({ amount: 2 }), { output: whole })
    .sleep('nap', '3s')
    .sleep('until', new Date(60_000))
    .sleep('asked', give(5))
    .forEach('each', (c) => c.step('add', add()), { items: give([1]), discard: true })
    .race('race', { a: chain('inner').step('add', add()) }, { fallback: give(0) })
    .graph(
      'graph',
      (g) =>
        g.step('a', add()).step('b', add(), { priority: 7 }).group('c', increment, { after: 'a' }),
      { concurrency: 1 },
    )
    .parallel(
      'all',
      { a: (c) => c.step('a', give({ $cel: 'text' })) },
      { into: 'p', onError: 'wait' },
    )
    .waitFor('ask', { schema: whole, prompt: 'How many?', early: true, into: 'answer' });

  it('is written with the names of its registry, and without defaults', () => {
    const { steps, ...header } = toDocument(built);
    expect(header).toStrictEqual(
      parse(`{ name: code, version: 3, description: All, input: { use: whole }, timeout: 1h,
        defaults: { retry: 2, timeout: 1m }, codecs: { money: { use: moneyCodec } },
        data: { total: 0 }, reducers: { total: add } }`),
    );
    expect(steps).toStrictEqual(
      parse(String.raw`
      - name: flaky
        use: flaky
        with: { failures: 2 }
        wrap: [{ use: doubled }, { use: doubled }]
        retry:
          attempts: Infinity
          delay: 1s
          factor: 2
          on: ['error.message.matches("^bu\\w")', { use: RangeError }]
        undo: { use: note, with: { text: undone }, retry: 3 }
        cleanup: { use: note, with: { text: cleaned } }
      - { name: log, use: note, with: { text: hi }, tap: true, when: { use: above, with: 99 }, tags: [a], timeout: 5ms }
      - { name: route, branch: { use: give, with: a }, arms: { a: { use: increment }, b: [] } }
      - { name: rounds, loop: [{ name: add, use: add }], until: { use: above, with: 6 }, delay: 2s, max: 9 }
      - { name: walk, flow: [{ name: a, use: add, route: { use: above, with: 8 }, next: { true: null, false: a } }] }
      - { name: made, dynamic: { use: adder, with: { amount: 2 } }, output: { use: whole } }
      - { name: nap, sleep: 3s }
      - { name: until, sleep: '1970-01-01T00:01:00.000Z' }
      - { name: asked, sleep: { use: give, with: 5 } }
      - { name: each, forEach: [{ name: add, use: add }], items: { use: give, with: [1] }, discard: true }
      - name: race
        race: { a: { name: inner, steps: [{ name: add, use: add }] } }
        fallback: { use: give, with: 0, errorFirst: true }
      - name: graph
        concurrency: 1
        graph:
          - { name: a, use: add, priority: 2 }
          - { name: b, use: add, priority: 3 }
          - { name: c, group: { use: increment }, after: [a], priority: 1 }
      - { name: all, parallel: { a: [{ name: a, use: give, with: { $literal: { $cel: text } } }] }, into: p, onError: wait }
      - { name: ask, waitFor: { schema: { use: whole }, prompt: How many?, early: true }, into: answer }`),
    );
  });

  it('runs the same once it has been written and loaded', async () => {
    const again = loadChain(JSON.stringify(toDocument(built)), registry);
    const run = (each) => finished(each, 1, (handle) => handle.answer('ask', 4));
    const original = await run(built);
    expect(original.output).toEqual({ a: 13, b: 13, c: 13, p: { a: { $cel: 'text' } }, answer: 4 });
    expect(await run(again)).toEqual(original);
  });

  it('keeps the arguments of a fallback', async () => {
    const own = defineRegistry({ explain: () => (error, input) => `${error.message} ${input}` });
    const rescued = chain('a').step('b', flaky({ failures: 1 }), { fallback: own.explain() });
    expect(await loadChain(toDocument(rescued), { flaky, ...own }).run('now')).toBe('busy now');
  });

  it('may use command and http as they are', () => {
    const [argv, url] = [['npm', 'test'], 'http://127.0.0.1/'];
    expect(toDocument(chain('test').step('a', command({ argv })).step('b', http({ url })))).toEqual(
      withSteps(
        { name: 'a', use: 'command', with: { argv } },
        { name: 'b', use: 'http', with: { url } },
      ),
    );
  });

  it('has every block named that cannot be written', () => {
    const own = loadChain(withSteps())
      .withData({ seen: new Set() })
      .group('outer', (c) => c.step('inner', () => 1))
      .step('wrapped', add(), { wrap: (next) => (input, ctx) => next(input, ctx) })
      .step('picky', add(), { retry: { attempts: 2, on: /busy/i } })
      .step(
        'computed',
        command(() => ({ argv: ['ls'] })),
      )
      .sleep('nap', () => 5)
      .waitFor('ask', { schema: z.boolean() });
    const { problems } = refusal(() => toDocument(own));
    const says = (name, part) =>
      expect.stringContaining(`${name}" in chain "test" cannot be written: ${part}`);
    expect(problems.map(({ message }) => message)).toEqual([
      expect.stringContaining('Chain "test" cannot be written: its "data" holds a Set'),
      says('Step "inner', 'its function is not from a registry'),
      says('wrapped', 'its function'),
      says('picky', 'its "retry.on[0]"'),
      says('computed', 'its "with" holds a function'),
      says('nap', 'its "sleep"'),
      says('ask', 'its "waitFor.schema"'),
    ]);
    expect(problems[1].path).toEqual(['steps', 0, 'group', 0]);
  });
});

it('refuses what is not a chain', () => {
  expect(() => toDocument({})).toThrow('toDocument() has an object as its chain');
});

it('writes the keep of a waitFor, unless it is off', () => {
  const built = chain('test').waitFor('paid', { keep: true }).waitFor('approved', { keep: false });
  expect(toDocument(built)).toStrictEqual(
    withSteps({ name: 'paid', waitFor: { keep: true } }, { name: 'approved', waitFor: {} }),
  );
});
