// The API reference names all that is exported, and the manual's links lead somewhere.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import { entryPoints, root } from '../scripts/entry-points.js';

const read = (page: string) => readFileSync(join(root, page), 'utf8');
const prose = (page: string) => read(page).replace(/^ *```[^]*?^ *```/gm, '');

describe('the API reference', () => {
  const inCode = read('docs/api.md').match(/`[^`]+`/g) ?? [];
  const named = new Set(inCode.flatMap((code) => code.match(/\w+/g) ?? []));
  const indexOf = (folder: string) => join(root, folder, 'index.ts');
  let program: ts.Program;

  beforeAll(() => {
    const { config } = ts.readConfigFile(join(root, 'tsconfig.programs.json'), ts.sys.readFile);
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
    program = ts.createProgram(
      entryPoints.map(({ folder }) => indexOf(folder)),
      options,
    );
  }, 120_000);

  /** An export's name, with its options if it is a set of them, or its codes if it is an error. */
  function wordsOf(exported: ts.Symbol): string[] {
    const checker = program.getTypeChecker();
    const { name } = exported;
    const type = checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(exported));
    if (/(Options|Params)$|^(Run|RunDebugger|StepContext|Store|Chain)$/.test(name)) {
      const members = type.getProperties().map((member) => member.name);
      return [name, ...members.filter((member) => /^[a-z]/.test(member))];
    }
    const code = /^[A-Z]\w*Error$/.test(name) && type.getProperty('code');
    if (!code) return [name];
    const codes = checker.getTypeOfSymbol(code);
    const each = codes.isUnion() ? codes.types : [codes];
    return [name, ...each.filter((one) => one.isStringLiteral()).map(({ value }) => value)];
  }

  it.each(entryPoints)(
    'has the exports, options and error codes of $specifier',
    ({ folder }) => {
      const checker = program.getTypeChecker();
      const module = checker.getSymbolAtLocation(program.getSourceFile(indexOf(folder))!)!;
      const words = checker.getExportsOfModule(module).flatMap(wordsOf);
      expect(words).not.toEqual([]);
      expect(words.filter((word) => !named.has(word))).toEqual([]);
    },
    60_000,
  );
});

describe('the links of the manual', () => {
  const topics = readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`);
  const linksOf = (page: string) =>
    [...prose(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
  const anchorsOf = (page: string) =>
    [...prose(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  it.each(['README.md', 'CONTRIBUTING.md', ...topics])('lead somewhere from %s', (page) => {
    const broken = linksOf(page).filter((link) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    expect(broken).toEqual([]);
  });

  it('lead to every page from the README', () => {
    expect(linksOf('README.md')).toEqual(expect.arrayContaining(topics));
  });
});
