import { loadChain } from 'stepchart/documents';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { messagesOf, Money, runBlock, withSteps } from './support.js';

const input = {
  count: 7,
  half: 0.5,
  big: 12n,
  list: [1, 2.5],
  byId: { 7: 'seven' },
  odd: { constructor: 'own' },
  price: new Money(250),
  set: new Set([1]),
  map: new Map([[1, 'one']]),
  error: new RangeError('Too far'),
  date: new Date(0),
  absent: undefined,
};

const evaluate = ($cel: string, given: unknown = input) =>
  loadChain(withSteps({ name: 'it', value: { $cel } })).run(given, { id: 'run-1' });

describe('an expression', () => {
  it.each([
    ['input.count + 1', 8],
    ['input.count > 3', true],
    ['input.half + 1', 1.5],
    ['input.count * input.half', 3.5],
    ['input.count - 0.5', 6.5],
    ['input.count / 2', 3.5],
    ['(size(input.list) + 1) / (2) // a / b\n / 2', 0.75],
    ['int(input.count / 2)', 3],
    ['input.count / 7 == 1 && input.count == 7.0 && size(input.list) == 2.0', true],
    ['input.count / 7 in [1, 2]', true],
    ['[input.count % 2, 2.5 % 2]', [1, 0.5]],
    ['input.big + 1', 13],
    ["input.count > 9 ? 1 : (input.count > 8) ? 'a?b:c' : null", null],
    ['input.list.map(n, n * 2) + [0]', [2, 5, 0]],
    ['input.list == [1.0, 2.5]', true],
    ["'a/b-' + string(input.count)", 'a/b-7'],
    ["'abcdefgh'.substring(input.count)", 'h'],
    ["{'n': size(input.list), 'u': [2u]}", { n: 2, u: [2] }],
    ['input.byId[input.count]', 'seven'],
    ['[input.odd.constructor, has(input.toString), has(input.absent)]', ['own', false, false]],
    ['input.price.cents / 100', 2.5],
    ['[1 in input.set, input.map[1]]', [true, 'one']],
    ['input.error', { name: 'RangeError', message: 'Too far', code: null }],
    ["input.date + duration('1s')", new Date(1000)],
    ['[input.?nothing.orValue(0) + 1, input.?nothing]', [1, null]],
    ['[chainInput.count, index, attempt, path, runId, error]', [7, 0, 1, 'it', 'run-1', null]],
    ['[1].map(results, {"a": results}).map(results, results.a)', [1]],
  ])('%s gives %j', async (source, output) => {
    expect(await evaluate(source)).toStrictEqual(output);
  });

  it('passes on the very objects that it was given, also with cycles', async () => {
    const ring = { items: Object.freeze([input.price]), self: {} };
    ring.self = ring;
    const [self, price] = await evaluate('[input.self.self, input.items[0]]', Object.freeze(ring));
    expect(self).toBe(ring);
    expect(price).toBe(input.price);
  });

  it('is not compiled to JavaScript, and nor is a schema', async () => {
    const compiled = vi.spyOn(globalThis, 'Function');
    onTestFinished(() => compiled.mockRestore());
    const input = { type: 'object', properties: { n: { type: 'integer', default: 2 } } };
    const { output } = await runBlock({ input, value: { $cel: 'input.n * 2' } }, {});
    expect(output).toBe(4);
    expect(compiled).not.toHaveBeenCalled();
  });

  it('sees no input as null', async () => {
    const loaded = loadChain(withSteps({ name: 'it', value: { $cel: 'input == null' } }));
    expect(await loaded.run()).toBe(true);
  });

  it.each([
    ['input.cuont', /"input.cuont" at steps\[0\].value.\$cel failed \(No such key: cuont\).*has\(/],
    ['input.count.a', /No such key: a\)[^"]*$/],
    ['input.nothing', /own input is "chainInput"/],
    ['input.list.length', /write size\(a\)/],
    ['results.it', /only once it has completed/],
    ["'a' + input.count", /Convert one side/],
    ['input.count / 0', /division by zero/],
    ['input.count * 9007199254740991', /more digits than a number keeps/],
    ['input.list.constructor', /No such key/],
  ])('%s fails its step', async (source, message) => {
    await expect(evaluate(source)).rejects.toMatchObject({
      cause: { name: 'ValidationError', message: expect.stringMatching(message) },
    });
  });

  it('may be written as { $cel } wherever it may be text', async () => {
    const { output } = await runBlock(
      {
        when: { $cel: 'input == 1' },
        items: { $cel: '[input, 2]' },
        forEach: [
          {
            name: 'route',
            branch: { $cel: 'input == 2' },
            arms: {
              true: [
                {
                  name: 'a',
                  use: 'flaky',
                  with: { failures: 1 },
                  retry: { attempts: 2, on: { $cel: "error.code == 'BUSY'" } },
                },
              ],
              false: [{ name: 'b', value: 'one' }],
            },
          },
        ],
      },
      1,
    );
    expect(output).toEqual(['one', 2]);
  });

  it('is not taken for true because it is truthy', async () => {
    const loaded = loadChain(withSteps({ name: 'it', value: 1, when: 'input' }));
    await expect(loaded.run('false')).rejects.toThrow('gave "false". Make it give true or false');
  });

  it.each([
    [{ when: 'input.n >' }, 'not valid CEL'],
    [{ when: { $cel: 'inptu.n' } }, 'Did you mean "input"?'],
    [{ when: '${{ input.ok }}' }, 'Write the expression bare'],
    [{ when: 'input.n === 1' }, 'Compare with == or !='],
    [{ when: "input.n == 'a=b' and input.ok" }, 'Write &&, || and !'],
    [{ when: 'input?.ok' }, 'a.?b.orValue'],
    [{ when: 'input.includes(1)' }, '"item in list"'],
    [{ when: 'input == “a”' }, 'straight quotes'],
    [{ when: 'item.ok' }, 'the item is "input"'],
    [{ when: 'results.build-site' }, "Write results['build-site']"],
    [{ when: 'inptu.n' }, 'Did you mean "input"?'],
    [{ when: "input.startWith('a')" }, 'Did you mean "startsWith"?'],
    [{ when: 'size(input)' }, 'type int. Make it give true or false'],
    [{ when: "'a' + 1 == input" }, 'Convert one side'],
    [{ when: 'results.ti' }, 'no block "ti" to read in "results". Did you mean "it"?'],
    [{ when: "{'constructor': 1} == input" }, 'cannot have the key "constructor"'],
    [{ when: `${'('.repeat(5000)}true${')'.repeat(5000)}` }, 'not valid CEL'],
    [{ retry: { attempts: 2, on: 'input.again' } }, 'Use "error"'],
  ])('is checked when it is loaded (%#)', (options, message) => {
    expect(messagesOf({ value: 1, ...options })).toEqual([expect.stringContaining(message)]);
  });
});

describe('undoErrors', () => {
  it('gives a fallback the undos that failed', async () => {
    const { output } = await runBlock({
      group: [
        { name: 'charge', value: 1, undo: { fail: 'no refund' } },
        { name: 'ship', fail: 'no stock' },
      ],
      fallback: { value: { $cel: 'undoErrors.map(e, [e.path, e.hook, e.cause.message])' } },
    });
    expect(output).toEqual([['it/charge', 'undo', 'no refund']]);
  });

  it('is empty elsewhere', async () => {
    expect((await runBlock({ value: { $cel: 'size(undoErrors)' } })).output).toBe(0);
  });
});
