// An ESLint rule for who may import whom:
//
//   tests, examples, bench ─▶ entry points ─▶ core (src/) ─▶ machines/ ─▶ xstate
//
// It resolves relative paths, which the patterns of `no-restricted-imports` cannot.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { entryPoints, root } from './entry-points.js';

/** @typedef {'machines' | 'core' | 'entry' | 'build' | 'outside'} Layer */

const messages = {
  machines:
    'machines/ may import only itself, "xstate" and the types of "@standard-schema/spec", not "{{source}}". Pass what it needs in from src/.',
  core: 'The core may not import "{{source}}": entry points build on the core, never the reverse. Move what both need into the core.',
  node: 'This code also runs in browsers, so it may not import the Node module "{{source}}". Use a web API, or let the caller pass it in.',
  library:
    'The library may not import "{{source}}". Use a relative path to a file in src/ or machines/.',
  internal: '"{{source}}" is not a public entry point. Import one of: {{public}}.',
};

/**
 * @param {string} file An absolute path.
 * @returns {Layer}
 */
function layerOf(file) {
  const relative = `${path.relative(root, file).replaceAll(path.sep, '/')}/`;
  /** @param {string} folder */
  const within = (folder) => relative.startsWith(`${folder}/`);
  if (within('machines')) return 'machines';
  if (within('src/cli')) return 'entry';
  if (entryPoints.some(({ folder }) => folder !== 'src' && within(folder))) return 'entry';
  if (within('src')) return 'core';
  return within('dist') ? 'build' : 'outside';
}

/**
 * @param {string} file The importing file.
 * @param {string} source What it imports.
 * @param {boolean} typeOnly
 * @returns {keyof typeof messages | undefined} The objection, if there is one.
 */
function objectionTo(file, source, typeOnly) {
  const from = layerOf(file);
  const isPath = source.startsWith('.') || path.isAbsolute(source);
  const to = isPath ? layerOf(path.resolve(path.dirname(file), source)) : undefined;
  const byOwnName = /^stepchart(\/|$)/.test(source);

  if (from === 'machines') {
    const allowed =
      to === 'machines' || source === 'xstate' || (typeOnly && source === '@standard-schema/spec');
    return allowed ? undefined : 'machines';
  }
  if (from === 'outside') {
    const allowed = byOwnName
      ? entryPoints.some(({ specifier }) => specifier === source)
      : to === undefined || to === 'outside';
    return allowed ? undefined : 'internal';
  }
  const onlyInNode = ['node', 'cli'].some((name) =>
    file.startsWith(path.join(root, 'src', name, path.sep)),
  );
  if (source.startsWith('node:') || isBuiltin(source)) return onlyInNode ? undefined : 'node';
  if (byOwnName || to === 'outside' || to === 'build') return 'library';
  return from === 'core' && to === 'entry' ? 'core' : undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const importDirections = {
  meta: { type: 'problem', schema: [], messages },
  create(context) {
    /**
     * @param {import('estree').Node | null | undefined} node
     * @param {boolean} typeOnly
     */
    function check(node, typeOnly) {
      if (node?.type !== 'Literal' || typeof node.value !== 'string') return;
      const messageId = objectionTo(context.filename, node.value, typeOnly);
      if (!messageId) return;
      const specifiers = entryPoints.map(({ specifier }) => specifier).join(', ');
      context.report({ node, messageId, data: { source: node.value, public: specifiers } });
    }

    /** @param {{ source?: import('estree').Node | null, importKind?: string, exportKind?: string }} node */
    const checkStatement = (node) =>
      check(node.source, (node.importKind ?? node.exportKind) === 'type');

    return {
      ImportDeclaration: checkStatement,
      ImportExpression: checkStatement,
      ExportAllDeclaration: checkStatement,
      ExportNamedDeclaration: checkStatement,
      /** @param {{ source: import('estree').Node }} node */
      TSImportType: (node) => check(node.source, true),
    };
  },
};
