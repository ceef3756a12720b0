// Every ```ts or ```tsx block of the manual is a whole program: it must type-check, and run to its end.
// A ```text block that follows it under the line `<!-- output -->` is exactly what it prints.
// One that opens with ```ts needs-services would connect to servers, and is only type-checked.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const root = fileURLToPath(new URL('..', import.meta.url));
const TIMEOUT = 120_000;
const BLOCK =
  /^( *)```(tsx?|typescript)\b.*\n([^]*?)^\1```$(?:\s*<!-- output -->\s*```text\n([^]*?)^\1```$)?/gm;

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
].map((page) => {
  const text = readFileSync(join(root, page), 'utf8').replaceAll('\r\n', '\n');
  const blocks = [...text.matchAll(BLOCK)].map(
    ({ 0: whole, 1: indent, 2: kind, 3: code, 4: output, index }) => {
      const line = text.slice(0, index).split('\n').length;
      return {
        title: `${page}:${line}`,
        runs: !/^.* needs-services\b/.test(whole),
        file: `${page.replace('/', '-')}-${line}.${kind === 'tsx' ? 'tsx' : 'mts'}`,
        // The padding makes the line numbers in errors those of the page.
        code: '\n'.repeat(line) + code,
        output: output?.replace(new RegExp(`^${indent}`, 'gm'), ''),
      };
    },
  );
  return { page, blocks, markers: text.match(/^ *<!-- output -->$/gm)?.length ?? 0 };
});
const blocks = pages.flatMap((page) => page.blocks);

let scratch: string;
let program: ts.Program;

beforeAll(() => {
  // Inside the checkout, so that the blocks find its node_modules.
  mkdirSync(join(root, '.cache'), { recursive: true });
  scratch = mkdtempSync(join(root, '.cache', 'docs-'));
  for (const { file, code } of blocks) writeFileSync(join(scratch, file), code);

  const { config } = ts.readConfigFile(join(root, 'tsconfig.programs.json'), ts.sys.readFile);
  const { options, fileNames, errors } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  expect(errors).toEqual([]);
  const blockFiles = blocks.map(({ file }) => join(scratch, file));
  program = ts.createProgram([...fileNames, ...blockFiles], options);
}, TIMEOUT);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

function typeErrors(file: string): string {
  const source = program.getSourceFile(file);
  return ts.formatDiagnostics(
    [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)],
    { getCurrentDirectory: () => root, getCanonicalFileName: String, getNewLine: () => '\n' },
  );
}

async function outputOf(file: string): Promise<string> {
  const outfile = `${file}.mjs`;
  await build({
    entryPoints: [file],
    outfile,
    tsconfig: join(root, 'tsconfig.json'),
    bundle: true,
    jsx: 'automatic',
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
  const { stdout } = await promisify(execFile)(process.execPath, [outfile], {
    cwd: scratch,
    env: { ...process.env, FORCE_COLOR: '0' },
    timeout: 30_000,
  });
  return stdout;
}

describe('the manual', { timeout: TIMEOUT }, () => {
  it('has an example in the README', () => {
    expect(pages[0].blocks).not.toEqual([]);
  });

  it.each(pages)('has a program above every output in $page', ({ blocks, markers }) => {
    expect(blocks.filter(({ output }) => output !== undefined)).toHaveLength(markers);
  });

  for (const { title, file } of blocks) {
    it(`${title} type-checks`, () => {
      expect(typeErrors(join(scratch, file))).toBe('');
    });
  }

  for (const { title, file, output } of blocks.filter(({ runs }) => runs)) {
    it.concurrent(`${title} runs`, async ({ expect }) => {
      await expect(outputOf(join(scratch, file))).resolves.toEqual(output ?? expect.any(String));
    });
  }
});

describe('the programs around the library', { timeout: TIMEOUT }, () => {
  it.each(['examples', 'bench', 'scripts'])('type-check in %s/', (folder) => {
    const files = program
      .getRootFileNames()
      .filter((file) => join(file).startsWith(join(root, folder)));
    expect(files).not.toEqual([]);
    expect(files.map(typeErrors).join('')).toBe('');
  });
});
