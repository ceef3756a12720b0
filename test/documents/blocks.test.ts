import { chain, memoryStore } from 'stepchart';
import { loadChain } from 'stepchart/documents';
import { atLeast, cached } from 'stepchart/wrappers';
import { describe, expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { everything, finished, messagesOf, Money, registry } from './support.js';
import { registryWithNotes, runBlock, withSteps } from './support.js';

const OUTPUT = {
  nested: 100,
  built: 6,
  winner: 'quick',
  nodes: { a: 1, b: 2, c: 3 },
  excuse: 'PendingError',
};

describe('a document with every block', () => {
  it('runs', async () => {
    const { registry, notes } = registryWithNotes();
    const result = await finished(loadChain(everything, registry), { n: 2 }, (run) =>
      run.answer('approve', true),
    );
    expect(result).toMatchObject({ output: OUTPUT, data: { total: 10, trail: 'rrm' } });
    expect(notes).toEqual(['done', 'completed']);
  });

  it('is restored by a chain that is loaded anew', async () => {
    const clock = new FakeClock();
    const first = loadChain(everything, registry).start({ n: 2 }, { clock });
    await clock.advance(30_000);
    expect(first.getSnapshot().waiting).toMatchObject([{ path: 'approve', prompt: { total: 10 } }]);
    const second = loadChain(everything, registry).restore(first.checkpoint(), { clock });
    await expect(second.answer('approve', 'maybe')).rejects.toThrow('schema');
    await second.answer('approve', true);
    const result = await clock.runUntil(second.result);
    expect(result).toMatchObject({ output: OUTPUT, data: { total: 10, trail: 'rrm' } });
  });

  it('undoes and cleans up when it is cancelled', async () => {
    const { registry, notes } = registryWithNotes();
    await finished(loadChain(everything, registry), { n: 2 }, (run) =>
      run.on('step.waiting', ({ path }) => path === 'approve' && run.cancel()),
    );
    expect(notes).toEqual(['undone', 'cancelled']);
  });
});

describe('a block', () => {
  const fails = { use: 'flaky', with: { failures: 9 } };
  const arm = (value) => [{ name: 'give', value }];
  const half = [{ name: 'half', value: { $cel: '4 / input' } }];
  const rescue = { name: 'rescue', steps: arm({ $cel: '[input.error.code, input.input]' }) };

  it.each([
    ['chooses an arm by a boolean', { branch: 'input > 1', arms: { true: arm('a') } }, 2, 'a'],
    ['chooses an arm by a number', { branch: 'input + 1', arms: { 3: arm('a') } }, 2, 'a'],
    ['takes no arm for null', { branch: 'null', arms: { a: arm('a') } }, 2, 2],
    ['asks a step for the arm', { branch: { use: 'give', with: 'a' }, arms: { a: arm(1) } }, 2, 1],
    ['asks a step whether to run', { when: { use: 'above', with: 5 }, value: 0 }, 2, 2],
    ['is switched off by false', { when: false, value: 0 }, 2, 2],
    ['gives null', { value: null }, 2, null],
    ['goes through a map', { forEach: half }, { a: 2 }, { a: 2 }],
    [
      'collects failures',
      { forEach: half, onError: 'collect' },
      [0, 8],
      [{ status: 'rejected' }, { value: 0.5 }],
    ],
    ['loops a number of times', { loop: [{ name: 'a', use: 'add' }], times: 3 }, 0, 3],
    ['runs a chain of the registry', { group: { use: 'increment' } }, 1, 2],
    ['falls back on a chain', { ...fails, fallback: rescue }, 1, ['BUSY', 1]],
    ['falls back on a step', { ...fails, fallback: { use: 'add' } }, 1, 2],
    [
      'gives the error to the parameters of a fallback',
      { ...fails, fallback: { use: 'give', with: { $cel: 'error.message + string(input)' } } },
      1,
      'busy1',
    ],
    ['runs a document that it is given', { dynamic: 'input' }, withSteps(...arm('inner')), 'inner'],
  ])('%s', async (_, block, input, output) => {
    expect(await runBlock(block, input)).toMatchObject({ status: 'completed', output });
  });

  it.each([
    [{ sleep: 1500 }, 1500],
    [{ sleep: '1970-01-01T01:00:03+01:00' }, 3000],
    [{ sleep: { $cel: 'input * 100' } }, 200],
    [{ sleep: { $cel: "duration('1m30s')" } }, 90_000],
    [{ sleep: { $cel: "'1970-01-01T00:00:04Z'" } }, 4000],
    [{ sleep: { use: 'give', with: '3s' } }, 3000],
    [{ ...fails, retry: { attempts: 3, delay: { $cel: 'attempt * 10 + size(error.code)' } } }, 38],
    [{ ...fails, retry: { attempts: 3, delay: { use: 'give', with: '1s' } } }, 2000],
    [{ waitFor: null, timeout: '5s' }, 5000],
  ])('takes its time from %j', async (block, took) => {
    expect(await runBlock(block, 2)).toMatchObject({ took });
  });

  it.each([
    ["error.message.matches('^bu')", 3],
    ['error.status == 503', 1],
    [{ use: 'RangeError' }, 1],
    [['error.status == 503', { use: 'busy' }], 3],
  ])('is retried on %j in %i attempts', async (on, attempts) => {
    const entries = { ...registry, busy: /busy/ };
    const result = await runBlock({ ...fails, retry: { attempts: 3, on } }, 0, entries);
    expect(result).toMatchObject({ error: { attempts }, errors: [] });
  });

  it('fails with no retry by "fail"', async () => {
    const result = await runBlock({ fail: { $cel: "'No ' + input" }, retry: 3 }, 'way');
    expect(result.error).toMatchObject({
      attempts: 1,
      cause: { code: 'FATAL', message: 'No way' },
    });
  });

  it('fails with the problems of a document that it made', async () => {
    const { error } = await runBlock({ dynamic: 'input' }, withSteps({ name: 'a', use: 'ad' }));
    expect(error.cause.message).toMatch(/^The document made by "it" has 1 problem:\n.*"add"\?$/);
  });

  it('takes the ready-made wrappers, and gives them expressions as functions', async () => {
    let calls = 0;
    const wrap = [
      { use: 'cached', with: { key: { $cel: 'input.id' } } },
      { use: 'atLeast', with: '1s' },
    ];
    const block = { forEach: [{ name: 'count', use: 'count', wrap }] };
    const entries = { cached, atLeast, count: () => () => ++calls };
    const result = await runBlock(block, [{ id: 1 }, { id: 2 }, { id: 1 }], entries);
    expect(result).toMatchObject({ output: [1, 2, 1], took: 2000 });
  });
});

describe('a loaded chain', () => {
  it('stores values by its codecs', async () => {
    const document = {
      ...withSteps({ name: 'price', use: 'price' }),
      codecs: { money: { use: 'moneyCodec' } },
    };
    const loaded = loadChain(document, { ...registry, price: () => () => new Money(5) });
    const store = memoryStore();
    await loaded.run(undefined, { store, id: 'a' });
    const { output } = await (await loaded.open('a', { store })).result;
    expect(output).toStrictEqual(new Money(5));
  });

  it('shares nothing with the object that it came from, or between runs', async () => {
    const value = { list: [1] };
    const loaded = loadChain(withSteps({ name: 'a', value }));
    value.list.push(2);
    (await loaded.run()).list.push(3);
    expect(await loaded.run()).toEqual({ list: [1] });
  });

  it('can be extended and nested in code', async () => {
    const loaded = loadChain<number, number>(withSteps({ name: 'a', use: 'add' }), registry);
    const outer = chain<number>('outer').group(
      'inner',
      loaded.step('b', (n) => n * 10),
    );
    expect(await outer.run(1)).toBe(20);
  });
});

describe.each(['__proto__', 'constructor', 'toString'])('the name %s', (name) => {
  it('serves for a block, an arm, a route, a key of data and a parameter', async () => {
    const text = `
      name: ${name}
      data: { ${name}: 1 }
      reducers: { ${name}: add }
      steps:
        - { name: ${name}, set: { ${name}: 2 } }
        - name: flow
          flow: [{ name: ${name}, value: 5, route: "'${name}'", next: { ${name}: null } }]
        - name: arms
          parallel:
            ${name}:
              - name: give
                use: ${name}
                with: { ${name}: { $cel: "data['${name}'] + results['${name}']" } }`;
    const output = await loadChain(text, { [name]: registry.give }).run(4);
    expect(JSON.stringify(output)).toBe(`{"${name}":{"${name}":7}}`);
  });

  it('is not found where it is only inherited', () => {
    expect(messagesOf({ use: name }, {})).toEqual([expect.stringContaining('The registry has no')]);
    expect(messagesOf({ value: 1, [name]: {} })).toEqual([expect.stringContaining('Unknown key')]);
  });
});

describe('a waitFor in a document', () => {
  it.each([
    [true, 1],
    [undefined, 2],
  ])('with keep: %s opens %i time(s) under a retry', async (keep, times) => {
    let [openings, tries] = [0, 0];
    const ship = () => (paid: unknown) => (tries++ > 0 ? paid : Promise.reject(new Error('busy')));
    const group = [
      { name: 'paid', waitFor: keep ? { keep } : null },
      { name: 'ship', use: 'ship' },
    ];
    const loaded = loadChain(withSteps({ name: 'order', group, retry: 2 }), { ship });
    const { output } = await finished(loaded, undefined, (run) =>
      run.on('step.waiting', ({ path }) => run.answer(path, ++openings)),
    );
    expect([output, openings]).toEqual([times, times]);
  });
});
