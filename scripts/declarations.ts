// The part of the build that writes declarations. Given sources, tsup makes and checks a TypeScript
// program for each folder, which takes minutes. Given the output of one `tsc`, it only bundles them.
//
// A user's declarations must be able to state every type that is inferred. TypeScript writes a type's
// name if any file exports it, even a shared chunk that `exports` hides, and it cannot spell out an
// interface. So no entry point shares an internal type with another, and internal interfaces become
// aliases. Then each type is either public, and named, or internal, and spelt out. The exception is a
// generic interface of the core, which must be exported if a user's value can have it as its type.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';
import { entryPoints, root, type EntryPoint } from './entry-points.js';

const outDir = join(root, '.cache', 'declarations');
const emitted = join(outDir, '.emitted');

/** Where a public declaration is exported, and under which name. */
interface Export {
  readonly entry: EntryPoint;
  readonly name: string;
}

const treeOf = ({ name }: EntryPoint): string => join(outDir, name);
const indexOf = (entry: EntryPoint): string => join(treeOf(entry), entry.folder, 'index.d.ts');

/** By the statement that declares each. What several entry points export belongs to the first. */
function findExports(program: ts.Program): Map<ts.Node, Export> {
  const checker = program.getTypeChecker();
  const found = new Map<ts.Node, Export>();
  for (const entry of entryPoints) {
    const index = program.getSourceFile(join(emitted, entry.folder, 'index.d.ts'));
    const module = index && checker.getSymbolAtLocation(index);
    if (!module) throw new Error(`${entry.folder}/index.ts exports nothing.`);
    for (const exported of checker.getExportsOfModule(module)) {
      const isAlias = exported.flags & ts.SymbolFlags.Alias;
      const { declarations = [] } = isAlias ? checker.getAliasedSymbol(exported) : exported;
      for (const node of declarations.filter((each) => !found.has(each))) {
        found.set(node, { entry, name: exported.name });
      }
    }
  }
  return found;
}

/** Chains infer through the core's generic interfaces, and TypeScript infers through an alias differently. */
const mayBeAlias = (node: ts.Node, entry: EntryPoint): node is ts.InterfaceDeclaration =>
  ts.isInterfaceDeclaration(node) && !(entry.name === 'index' && node.typeParameters);

function toAlias(node: ts.InterfaceDeclaration): string {
  const texts = (nodes: readonly ts.Node[] = []): string[] => nodes.map((each) => each.getText());
  const parameters = node.typeParameters ? `<${texts(node.typeParameters).join(', ')}>` : '';
  const body = `{${node.getSourceFile().text.slice(node.members.pos, node.end)}`;
  const type = [...texts(node.heritageClauses?.[0]?.types), body].join(' & ');
  return [...texts(node.modifiers), `type ${node.name.text}${parameters} = ${type};`].join(' ');
}

/** The text of a file in the tree of `entry`. It imports the types that others export. */
function rewrite(
  file: ts.SourceFile,
  entry: EntryPoint,
  exports: ReadonlyMap<ts.Node, Export>,
): string {
  const statements = file.statements.map((node) => {
    const owner = exports.get(node);
    if (!owner && mayBeAlias(node, entry)) {
      return file.text.slice(node.pos, node.getStart()) + toAlias(node);
    }
    const isType =
      ts.isInterfaceDeclaration(node) ||
      ts.isTypeAliasDeclaration(node) ||
      ts.isClassDeclaration(node);
    if (!owner || owner.entry === entry || !isType) return node.getFullText();
    const local = node.name?.text ?? owner.name;
    return `\nimport { ${owner.name} as ${local} } from '${owner.entry.specifier}';\nexport { ${local} };`;
  });
  return statements.join('');
}

/** Gives an entry point its own copy of each file that it needs. */
function writeTree(
  entry: EntryPoint,
  program: ts.Program,
  exports: ReadonlyMap<ts.Node, Export>,
): void {
  // The loop also meets what is added to the set.
  const paths = new Set([indexOf(entry)]);
  for (const path of paths) {
    const file = program.getSourceFile(join(emitted, relative(treeOf(entry), path)));
    // It is a package.
    if (!file) continue;
    const text = rewrite(file, entry, exports);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      paths.add(resolve(dirname(path), fileName.replace(/\.js$/, '.d.ts')));
    }
  }
}

/** Returns the declaration file of each entry point, by its name. */
export function emitDeclarations(): Record<string, string> {
  rmSync(outDir, { recursive: true, force: true });
  const tsc = createRequire(join(root, 'package.json')).resolve('typescript/bin/tsc');
  const args = ['--project', join(root, 'tsconfig.declarations.json'), '--outDir', emitted];
  execFileSync(process.execPath, [tsc, ...args], { stdio: 'inherit' });

  const options = { module: ts.ModuleKind.NodeNext, noLib: true, noResolve: true, types: [] };
  const program = ts.createProgram(ts.sys.readDirectory(emitted, ['.d.ts']), options);
  const exports = findExports(program);
  for (const entry of entryPoints) writeTree(entry, program, exports);
  return Object.fromEntries(entryPoints.map((entry) => [entry.name, indexOf(entry)]));
}
