import { fileURLToPath } from 'node:url';
import { ESLint } from 'eslint';
import { beforeAll, describe, expect, it } from 'vitest';

const eslint = new ESLint({ cwd: fileURLToPath(new URL('..', import.meta.url)) });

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
    ['machines/record/a.ts', '../../src/queue/index.js', 'machines'],
    ['machines/a.ts', './record/../../src/index.js', 'machines'],
    ['machines/a.ts', 'zod/mini', 'machines'],
    ['machines/a.ts', 'node:events', 'machines'],
    ['machines/a.ts', '@standard-schema/spec', 'machines'],
    ['src/index.ts', './gosteps/index.js', 'core'],
    ['src/run/a.ts', '../queue/index.js', 'core'],
    ['src/blocks/a.ts', '../wrappers/cached.js', 'core'],
    ['src/a.ts', 'node:async_hooks', 'node'],
    ['src/a.ts', 'fs/promises', 'node'],
    ['src/gosteps/a.ts', 'node:util', 'node'],
    ['src/wrappers/a.ts', 'node:timers', 'node'],
    ['src/queue/a.ts', 'events', 'node'],
    ['src/inspector/a.ts', 'node:http', 'node'],
    ['src/a.ts', 'stepchart/queue', 'library'],
    ['src/a.ts', '../test/support/services.js', 'library'],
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
    ['machines/record/a.ts', '../model/errors.js'],
    ['src/a.ts', '../machines/step.js'],
    ['src/a.ts', './queue-like.js'],
    ['src/a.ts', 'zod/mini'],
    ['src/node/a.ts', 'node:http'],
    ['src/queue/a.ts', '../index.js'],
    ['src/queue/a.ts', '../../machines/model/errors.js'],
    ['test/a.test.ts', 'stepchart'],
    ['test/a.test.ts', './support/services.js'],
    ['examples/a.ts', 'stepchart/queue'],
    ['bench/a.ts', 'node:os'],
  ])('lets %s import %s', async (file, source) => {
    expect(await objections(file, `import { a } from '${source}';`)).toEqual([]);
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
