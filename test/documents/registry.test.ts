import { loadChain } from 'stepchart/documents';
import { http } from 'stepchart/http';
import { command } from 'stepchart/node';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { messagesOf, registry, runBlock, withSteps } from './support.js';

const echo = (schema) => ({ echo: Object.assign((params) => () => params, { schema }) });

describe('parameters', () => {
  it('are computed only where they say so', async () => {
    const given = {
      text: 'input.n ${input.n} {{ input.n }}',
      deep: [{ n: { $cel: 'input.n + 1' } }],
      kept: { $literal: { $cel: 'input.n' } },
      theirs: { $cel: 'input.theirs' },
    };
    const { output } = await runBlock(
      { use: 'give', with: given },
      { n: 1, theirs: { $cel: '1' } },
    );
    expect(output).toEqual({
      text: given.text,
      deep: [{ n: 2 }],
      kept: { $cel: 'input.n' },
      theirs: { $cel: '1' },
    });
  });

  it('reach the factory parsed, once, when the document is loaded', async () => {
    const made = vi.fn(() => () => 0);
    const schema = z.object({ n: z.string().transform(Number), on: z.boolean().default(true) });
    const document = withSteps({ name: 'a', use: 'made', with: { n: '2' } });
    const loaded = loadChain(document, { made: Object.assign(made, { schema }) });
    expect(made.mock.calls).toEqual([[{ n: 2, on: true }]]);
    await Promise.all([loaded.run(), loaded.run()]);
    expect(made).toHaveBeenCalledOnce();
  });

  it('that are computed are checked when they run, with no retry', async () => {
    const block = { use: 'add', with: { amount: { $cel: 'input' } }, retry: 3 };
    expect(await runBlock(block, 4)).toMatchObject({ output: 8 });
    expect((await runBlock(block, 'four')).error).toMatchObject({
      attempts: 1,
      cause: { name: 'ValidationError', issues: [{ path: ['amount'] }] },
    });
  });

  it('that are fixed are checked at load, also beside computed ones', () => {
    const entries = echo(z.object({ a: z.int(), mode: z.enum(['fast', 'slow']), to: z.string() }));
    const given = { a: { $cel: 'input' }, mode: 'fsat', too: 'x' };
    expect(messagesOf({ use: 'echo', with: given }, entries)).toEqual([
      '"echo" has no parameter "too". Did you mean "to"?',
      expect.stringMatching(/^"echo" refuses this: .* Did you mean "fast"\?$/),
      expect.stringMatching(/^"echo" needs "to"/),
    ]);
  });

  it('may have other keys where the schema keeps them', async () => {
    const entries = echo(z.looseObject({ a: z.int() }));
    const { output } = await runBlock({ use: 'echo', with: { a: 1, b: 2 } }, 0, entries);
    expect(output).toEqual({ a: 1, b: 2 });
  });

  it('are checked by an asynchronous schema when they run', async () => {
    const entries = echo(z.number().refine(async (n) => n > 0));
    expect(await runBlock({ use: 'echo', with: 1 }, 0, entries)).toMatchObject({ output: 1 });
    expect(await runBlock({ use: 'echo', with: -1 }, 0, entries)).toMatchObject({
      status: 'failed',
    });
  });
});

describe('the registry', () => {
  const entries = {
    ...registry,
    bare: async () => Promise.reject(new Error('Called as a factory')),
    broken: () => JSON.parse('{'),
  };

  it.each([
    [{ use: 'command' }, "import { command } from 'stepchart/node'"],
    [{ use: 'http' }, "import { http } from 'stepchart/http'"],
    [{ use: 'bare' }, 'gives a Promise. Name an entry that gives a step, as (params) =>'],
    [{ use: 'broken' }, 'The registry\'s "broken" threw'],
    [{ use: 'whole' }, 'gives a schema. Name an entry that gives a step'],
    [{ group: { use: 'add' } }, 'Name an entry that gives a chain'],
    [{ group: { use: 'increment', with: {} } }, 'is not a factory'],
    [{ group: { use: 'give', with: { $cel: '1' } } }, 'cannot be computed'],
    [{ use: 'give', with: { $cel: '1', b: 2 } }, 'must be the only key'],
    [{ use: 'give', with: { $cel: 1 } }, 'Give it a CEL expression'],
  ])('cannot serve %j', (block, message) => {
    expect(messagesOf(block, entries)).toEqual([expect.stringContaining(message)]);
  });

  it('must be an object', () => {
    expect(() => loadChain(withSteps(), new Map())).toThrow('a Map as its registry');
  });

  it('takes command, and hands it computed text as one argument', async () => {
    const argv = [process.execPath, '-p', 'process.argv[1]', { $cel: 'input' }];
    const document = withSteps({ name: 'echo', use: 'command', with: { argv } });
    expect(await loadChain(document, { command }).run('a; $(b)')).toMatchObject({
      stdout: expect.stringMatching(/^a; \$\(b\)\s*$/),
    });
  });

  it('takes http, and knows its parameters', () => {
    const block = { use: 'http', with: { url: { $cel: 'input' }, metod: 'PUT' } };
    expect(messagesOf(block, { http })).toEqual([
      '"http" has no parameter "metod". Did you mean "method"?',
    ]);
  });

  it('parses parameters in code as it does in a document', () => {
    expect(registry.add()(1)).toBe(2);
    expect(() => registry.add({ amount: 'two' })).toThrow('The argument of "add" does not fit');
  });
});

describe('a JSON Schema in a document', () => {
  const tree = {
    $ref: '#/$defs/tree',
    $defs: { tree: { type: 'array', items: { $ref: '#/$defs/tree' } } },
  };

  it.each([
    [{ type: 'object', required: ['a'] }, { a: null }, {}],
    [{ type: 'object', additionalProperties: false }, {}, { a: 1 }],
    [{ type: 'object', propertyNames: { type: 'string', maxLength: 1 } }, { a: 1 }, { ab: 1 }],
    [{ type: 'object', minProperties: 1 }, { a: 1 }, {}],
    [{ type: 'array', minItems: 1 }, [1], []],
    [{ type: 'array', maxItems: 1 }, [1], [1, 2]],
    [{ type: 'array', uniqueItems: true }, [1, 2], [1, 1]],
    [{ type: ['string', 'null'], pattern: '^a' }, null, 'b'],
    [{ type: 'string', format: 'date' }, '2030-01-31', '31/01/2030'],
    [{ type: 'integer', exclusiveMinimum: 0 }, 1, 0],
    [{ enum: [1, 'a'] }, 'a', 2],
    [{ oneOf: [{ type: 'number' }, { type: 'integer' }] }, 1.5, 1],
    [tree, [[], [[]]], [[1]]],
  ])('%j takes %j, and not %j', async (input, good, bad) => {
    const loaded = loadChain({ ...withSteps(), input });
    expect(await loaded.run(good)).toEqual(good);
    await expect(loaded.run(bad)).rejects.toThrow('does not fit its schema');
  });

  it('fills in defaults, and keeps other keys', async () => {
    const input = { type: 'object', properties: { a: { default: 1 } } };
    expect(await loadChain({ ...withSteps(), input }).run({ b: 2 })).toEqual({ a: 1, b: 2 });
  });

  it.each([
    [{ type: 'strnig', minLength: 1 }, 'Did you mean "string"?'],
    [{ type: 'object', requierd: [] }, 'Did you mean "required"?'],
    [{ type: 'array', items: { minimum: 1 } }, '"minimum" needs "type: number"'],
    [{ type: 'string', enum: ['a'], minLength: 2 }, 'cannot stand beside "enum"'],
    [{ ...tree, $ref: '#/$defs/tre' }, 'Did you mean "#/$defs/tree"?'],
    [{ type: 'string', pattern: '(' }, 'cannot be used'],
    [{ if: {} }, 'Unknown key "if"'],
  ])('is refused where it would not be enforced: %j', (input, message) => {
    expect(messagesOf({ value: 1, input })).toEqual([expect.stringContaining(message)]);
  });
});
