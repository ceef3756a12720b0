import { fileURLToPath } from 'node:url';
import { ESLint } from 'eslint';
import { beforeAll, describe, expect, it } from 'vitest';

const eslint = new ESLint({
  cwd: fileURLToPath(new URL('..', import.meta.url)),
});

/** What one rule of the project's own configuration says of `code`, were it in `filePath`. */
async function objections(filePath: string, code: string, rule = 'stepchart/import-directions') {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  expect(messages.filter(({ fatal }) => fatal)).toEqual([]);
  return messages.filter(({ ruleId }) => ruleId === rule).map(({ messageId }) => messageId);
}

// The first use loads the configuration, and TypeScript with it.
beforeAll(() => eslint.lintText('', { filePath: 'src/a.ts' }), 60_000);

describe('import directions', () => {
  it.each([
    ['machines/a.ts', '../src/compiler.js', 'machines'],
    ['machines/runtime/a.ts', '../../src/queue/index.js', 'machines'],
    ['machines/a.ts', './runtime/../../src/index.js', 'machines'],
    ['machines/a.ts', 'zod/mini', 'machines'],
    ['machines/a.ts', 'node:events', 'machines'],
    ['machines/a.ts', '@standard-schema/spec', 'machines'],
    ['src/index.ts', './gosteps/index.js', 'core'],
    ['src/core/run/a.ts', '../../queue/index.js', 'core'],
    ['src/core/a.ts', '../index.js', 'core'],
    ['machines/model/a.ts', 'xstate', 'model'],
    ['machines/model/a.ts', '../runtime/scope.js', 'layer'],
    ['machines/runtime/a.ts', '../journal/journal.js', 'layer'],
    ['machines/journal/a.ts', '../tasks/call.js', 'layer'],
    ['machines/tasks/a.ts', '../charts/chart.js', 'layer'],
    ['machines/charts/a.ts', '../pool/pool.js', 'layer'],
    ['machines/pool/a.ts', '../blocks/step.js', 'layer'],
    ['machines/blocks/a.ts', '../port.js', 'layer'],
    ...['tasks', 'charts', 'pool', 'blocks'].map((layer) => [
      `machines/${layer}/a.ts`,
      '../journal/journal.js',
      'layer',
    ]),
    ['machines/other/a.ts', 'xstate', 'unknownLayer'],
    ['src/core/a.ts', '../../machines/blocks/step.js', 'port'],
    ['src/queue/a.ts', '../../machines/model/errors.js', 'port'],
    ['src/index.ts', './core/run/run.js', 'coreIndex'],
    ['src/queue/a.ts', '../core/run/run.js', 'coreIndex'],
    ['src/queue/a.ts', '../index.js', 'coreIndex'],
    ['src/queue/a.ts', '../text/spelling.js', 'undeclared'],
    ['src/a.ts', './core/index.js', 'loose'],
    ['src/node/terminal/a.ts', '../index.js', 'cycle'],
    ['src/documents/problems/a.ts', '../kinds/loop.js', 'cycle'],
    ['src/core/a.ts', 'node:async_hooks', 'node'],
    ['src/core/a.ts', 'fs/promises', 'node'],
    ['src/gosteps/a.ts', 'node:util', 'node'],
    ['src/wrappers/a.ts', 'node:timers', 'node'],
    ['src/queue/a.ts', 'events', 'node'],
    ['src/inspector/a.ts', 'node:http', 'node'],
    ['src/core/a.ts', 'stepchart/queue', 'library'],
    ['src/index.ts', '../test/support/services.js', 'library'],
    ['src/queue/a.ts', '../../dist/index.js', 'library'],
    ['test/a.test.ts', '../src/index.js', 'internal'],
    ['test/a.test.ts', 'stepchart/builder', 'internal'],
    ['examples/backup/a.ts', '../../machines/step.js', 'internal'],
    ['examples/a.ts', '../src/queue/index.js', 'internal'],
    ['bench/a.ts', '../dist/index.js', 'internal'],
  ])('refuses %s importing %s', async (file, source, objection) => {
    expect(await objections(file, `import { a } from '${source}';`)).toEqual([objection]);
  });

  it.each([
    ['machines/a.ts', 'xstate'],
    ['machines/runtime/a.ts', '../model/errors.js'],
    ['machines/a.ts', './model/tree.js'],
    ['machines/model/a.ts', './errors.js'],
    ['machines/blocks/a.ts', '../model/tree.js'],
    ['src/index.ts', '../machines/port.js'],
    ['src/index.ts', './core/index.js'],
    ['src/core/a.ts', './queue-like.js'],
    ['src/core/a.ts', 'zod/mini'],
    ['src/node/a.ts', 'node:http'],
    ['src/queue/a.ts', '../core/index.js'],
    ['src/queue/a.ts', '../../machines/port.js'],
    ['src/documents/a.ts', '../text/spelling.js'],
    ['src/documents/kinds/a.ts', '../problems/error.js'],
    ['test/a.test.ts', 'stepchart'],
    ['test/a.test.ts', './support/services.js'],
    ['examples/a.ts', 'stepchart/queue'],
    ['bench/a.ts', 'node:os'],
  ])('lets %s import %s', async (file, source) => {
    expect(await objections(file, `import { a } from '${source}';`)).toEqual([]);
  });

  it('names the imports that close a cycle, also one of types', async () => {
    const code = "import type { A } from '../index.js';";
    const [{ messages }] = await eslint.lintText(code, { filePath: 'src/node/server/a.ts' });
    expect(messages.find(({ messageId }) => messageId === 'cycle')?.message).toMatch(
      /as src\/node\/index.ts imports \S+, and \S+ imports src\/node\/server\/\S+ Move/,
    );
  });

  it('lets machines/ import the types of Standard Schema', async () => {
    const code = "import type { StandardSchemaV1 } from '@standard-schema/spec';";
    expect(await objections('machines/a.ts', code)).toEqual([]);
  });

  it.each([
    "import '../src/index.js';",
    "import type { A } from '../src/index.js';",
    "export { a } from '../src/index.js';",
    "export * from '../src/index.js';",
    "await import('../src/index.js');",
    "type A = import('../src/index.js').A;",
  ])('sees the import in %s', async (code) => {
    expect(await objections('machines/a.ts', code)).toEqual(['machines']);
  });
});

describe('return types', () => {
  const rule = '@typescript-eslint/explicit-function-return-type';
  const code = 'export function one() { return 1; }';

  it.each(['src/a.ts', 'machines/a.ts'])('are required in %s', async (file) => {
    expect(await objections(file, code, rule)).toEqual(['missingReturnType']);
  });

  it('are optional in tests', async () => {
    expect(await objections('test/a.test.ts', code, rule)).toEqual([]);
  });
});
