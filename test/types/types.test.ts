import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** Checks one file of this folder, or `source` as if it were one. */
function errorsOf(name: string, source?: string, more: ts.CompilerOptions = {}) {
  const config = ts.readConfigFile(here('tsconfig.json'), ts.sys.readFile).config;
  const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, here('.')).options, ...more };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => (path === here(name) && source) || ts.sys.readFile(path);
  const program = ts.createProgram([here(name)], options, host);
  const file = program.getSourceFile(here(name))!;
  return ts.getPreEmitDiagnostics(program, file).map(({ start, messageText }) => ({
    line: file.text.split('\n')[file.getLineAndCharacterOfPosition(start ?? 0).line],
    message: ts.flattenDiagnosticMessageText(messageText, '\n'),
  }));
}

const LINKS = [
  (n: number) => `.step('s${n}', (order) => ({ ...order, total: order.total + ${n} }))`,
  (n: number) => `.step('s${n}', async (order) => order.id, { into: 'key${n}', retry: 2 })`,
  (n: number) => `.group('s${n}', (c) => c.step('a', (o, x) => ({ ...o, id: x.results.s0.id })))`,
  (n: number) => `.step('s${n}', ({ id, total }) => ({ id, total }), { output: Order })`,
  (n: number) =>
    `.branch('s${n}', (o) => (o.total ? 'a' : undefined), { a: (c) => c.tap('t', (o) => o.id) })`,
  (n: number) => `.parallel('s${n}', { a: (c) => c.step('a', (o) => o.total) }, { into: 'arms' })`,
  (n: number) => `.tap('s${n}', (o) => o.arms.a.toFixed(), { when: (o) => o.total > ${n} })`,
  (n: number) =>
    `.loop('s${n}', (c) => c.step('a', (o) => ({ ...o, total: o.total })), { times: 2 })`,
];

const longChain = (wrongAt?: number) =>
  [
    `import { chain } from 'stepchart';`,
    `import * as z from 'zod';`,
    `const Order = z.object({ id: z.string(), total: z.number() });`,
    `export const long = chain('long', { input: Order })`,
    ...Array.from({ length: 100 }, (_, n) =>
      n === wrongAt
        ? `.step('wrong', (order: { id: number }) => ({ id: String(order.id), total: 1 }))`
        : LINKS[n % LINKS.length]!(n),
    ),
    `export const total: number = (await long.run({ id: 'a', total: 0 })).total;`,
  ].join('\n');

describe('types', { timeout: 120_000 }, () => {
  // A line after @ts-expect-error that compiles is an error too, so each file holds both halves.
  it.each([
    'steps.ts',
    'blocks.ts',
    'durable.ts',
    'ready-made.ts',
    'waits.ts',
    'xstate.ts',
    'testing.ts',
  ])('accept and reject what %s says', (name) => {
    expect(errorsOf(name)).toEqual([]);
  });

  it('hold through 100 blocks with nesting and schemas, and can be declared', () => {
    expect(errorsOf('long.ts', longChain(), { declaration: true })).toEqual([]);
  });

  it('hold through 100 waits, and list them where a name is misspelt', () => {
    const waits = Array.from({ length: 100 }, (_, n) => `.waitFor('w${n}', { prompt: ${n} })`);
    const source = `import { chain } from 'stepchart';
      const run = chain('long')${waits.join('')}.start(undefined);
      export const prompt: 99 = (await run.wait('w99')).prompt;
      void run.wait('v0');`;
    const messages = errorsOf('long.ts', source).map(({ message }) => message);
    expect(messages).toEqual([expect.stringMatching(/'"v0"' is not assignable .* '"w\d+" \| "w/)]);
  });

  it('give one readable error, at the wrong step of the 100', () => {
    const errors = errorsOf('long.ts', longChain(80));
    expect(errors).toHaveLength(1);
    expect(errors[0]!.line).toContain(`'wrong'`);
    expect(errors[0]!.message).toContain(`Type 'string' is not assignable to type 'number'`);
  });
});
