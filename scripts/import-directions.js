// An ESLint rule for who may import whom:
//
//   tests, examples, bench ─▶ entry points ─▶ src/core/index.ts ─▶ machines/port.ts ─▶ the layers of machines/
//
// It also refuses a cycle between folders. Imports of types count like any other.
// It resolves relative paths, which the patterns of `no-restricted-imports` cannot.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { entryPoints } from './entry-points.js';
import { folderOf, fromRoot, importsLeading } from './import-graph.js';

/**
 * The layers of machines/, lowest first, and the others that each may import. The files at the top of
 * machines/ may import them all.
 *
 * @type {Record<string, string[] | undefined>}
 */
const LAYERS = {
  model: [],
  runtime: ['model'],
  journal: ['model', 'runtime'],
  tasks: ['model', 'runtime'],
  charts: ['model', 'runtime', 'tasks'],
  pool: ['model', 'runtime', 'tasks', 'charts'],
  blocks: ['model', 'runtime', 'tasks', 'charts', 'pool'],
};

/**
 * The folders of src/ that a folder of src/ may import, beside the core's index and the port.
 *
 * @type {Record<string, string[] | undefined>}
 */
const USES = {
  cli: ['diagram', 'documents', 'http', 'node', 'sqlite', 'text'],
  diagram: ['outline'],
  documents: ['ready-made', 'text'],
  http: ['ready-made', 'wrappers'],
  inspector: ['outline'],
  kubernetes: ['ready-made'],
  node: ['inspector', 'ready-made', 'text', 'xstate'],
  testing: ['text'],
  xstate: ['inspector'],
};

const NODE_ONLY = ['cli', 'node'];
const PORT = 'machines/port.js';
const CORE_INDEX = 'src/core/index.js';

const messages = {
  machines:
    'machines/ may import only itself, "xstate" and the types of "@standard-schema/spec", not "{{source}}". Pass what it needs in from src/.',
  model:
    'machines/model/ is plain data and types, and may not import "{{source}}". Move this code to a higher layer.',
  layer:
    'machines/{{folder}}/ may import only {{allowed}}, not "{{source}}". Move what it needs down, or declare an interface here that the higher layer implements.',
  unknownLayer:
    'machines/{{folder}}/ is not a layer. Move this file into one, or add it to LAYERS in scripts/import-directions.js.',
  port: 'src/ reaches machines/ only through machines/port.ts, not "{{source}}". Export what is needed there, and import it from there.',
  core: 'The core may not import "{{source}}": entry points build on the core, never the reverse. Move what both need into the core.',
  coreIndex:
    'Other code reaches the core only through src/core/index.ts, not "{{source}}". Export what is needed there, and import it from there.',
  undeclared:
    'src/{{folder}}/ has not declared that it uses "{{source}}". Add that folder to USES in scripts/import-directions.js, or move what both need into a folder of its own.',
  loose:
    'Only index.ts stands at the top of src/. Move this file into a folder that says what it is for.',
  cycle:
    'Importing "{{source}}" closes a cycle between folders, as {{route}}. Move what both need into a folder that imports neither.',
  node: 'This code also runs in browsers, so it may not import the Node module "{{source}}". Use a web API, or let the caller pass it in.',
  library:
    'The library may not import "{{source}}". Use a relative path to a file in src/ or machines/.',
  internal: '"{{source}}" is not a public entry point. Import one of: {{public}}.',
};

/** @typedef {keyof typeof messages | undefined} Objection */

/**
 * @typedef {object} Place
 * @property {string} file Its path from the root.
 * @property {string} top The first folder of that.
 * @property {string} folder The second, or '' if it has none.
 */

/**
 * @param {string} absolute
 * @returns {Place}
 */
function placeOf(absolute) {
  const file = fromRoot(absolute);
  const [top = '', folder = '', name] = file.split('/');
  return { file, top, folder: name === undefined ? '' : folder };
}

/** @param {Place} place */
const inLibrary = ({ top }) => top === 'src' || top === 'machines';

/** @param {string} source */
const isOwnName = (source) => /^stepchart(\/|$)/.test(source);

/**
 * @param {Place} from
 * @param {Place | undefined} to Absent for a package.
 * @param {string} source
 * @param {boolean} typeOnly
 * @returns {Objection}
 */
function objectionInMachines({ folder }, to, source, typeOnly) {
  if (source === 'xstate') return folder === 'model' ? 'model' : undefined;
  if (typeOnly && source === '@standard-schema/spec') return undefined;
  if (to?.top !== 'machines') return 'machines';
  const allowed = folder === '' || to.folder === folder || LAYERS[folder]?.includes(to.folder);
  return allowed ? undefined : 'layer';
}

/**
 * @param {Place} from
 * @param {Place | undefined} to Absent for a package.
 * @param {string} source
 * @returns {Objection}
 */
function objectionInSrc({ folder }, to, source) {
  if (source.startsWith('node:') || isBuiltin(source)) {
    return NODE_ONLY.includes(folder) ? undefined : 'node';
  }
  if (!to) return isOwnName(source) ? 'library' : undefined;
  if (!inLibrary(to)) return 'library';
  if (to.top === 'machines') return to.file === PORT ? undefined : 'port';
  if (folder !== '' && to.folder === folder) return undefined;
  if (to.folder === 'core') return to.file === CORE_INDEX ? undefined : 'coreIndex';
  if (folder === 'core' || folder === '') return 'core';
  if (to.folder === '') return 'coreIndex';
  return USES[folder]?.includes(to.folder) ? undefined : 'undeclared';
}

/**
 * @param {Place} from
 * @param {Place | undefined} to Absent for a package.
 * @param {string} source
 * @param {boolean} typeOnly
 * @returns {Objection}
 */
function objectionTo(from, to, source, typeOnly) {
  if (from.top === 'machines') return objectionInMachines(from, to, source, typeOnly);
  if (from.top === 'src') return objectionInSrc(from, to, source);
  const allowed = isOwnName(source)
    ? entryPoints.some(({ specifier }) => specifier === source)
    : !to || !(inLibrary(to) || to.top === 'dist');
  return allowed ? undefined : 'internal';
}

/**
 * @param {Place} place
 * @returns {Objection}
 */
function objectionToPlace({ file, top, folder }) {
  if (top === 'src' && folder === '' && file !== 'src/index.ts') return 'loose';
  return top === 'machines' && folder !== '' && !LAYERS[folder] ? 'unknownLayer' : undefined;
}

/**
 * @param {Place} from
 * @param {Place} to
 * @returns {string | undefined} The imports that lead back, in words.
 */
function routeBack(from, to) {
  if (!inLibrary(from) || folderOf(from.file) === folderOf(to.file)) return undefined;
  return importsLeading(folderOf(to.file), folderOf(from.file))
    ?.map(({ file, target }) => `${file} imports ${target}`)
    .join(', and ');
}

/** @type {import('eslint').Rule.RuleModule} */
export const importDirections = {
  meta: { type: 'problem', schema: [], messages },
  create(context) {
    const from = placeOf(context.filename);
    const words = {
      folder: from.folder,
      allowed: ['itself', ...(LAYERS[from.folder] ?? [])].join(', '),
      public: entryPoints.map(({ specifier }) => specifier).join(', '),
    };

    /**
     * @param {import('estree').Node | null | undefined} node
     * @param {boolean} typeOnly
     */
    function check(node, typeOnly) {
      if (node?.type !== 'Literal' || typeof node.value !== 'string') return;
      const source = node.value;
      const isPath = source.startsWith('.') || path.isAbsolute(source);
      const to = isPath ? placeOf(path.resolve(path.dirname(context.filename), source)) : undefined;
      const messageId = objectionTo(from, to, source, typeOnly);
      if (messageId) return context.report({ node, messageId, data: { ...words, source } });
      const route = to && routeBack(from, to);
      if (route) context.report({ node, messageId: 'cycle', data: { source, route } });
    }

    /** @param {{ source?: import('estree').Node | null, importKind?: string, exportKind?: string }} node */
    const checkStatement = (node) =>
      check(node.source, (node.importKind ?? node.exportKind) === 'type');

    return {
      Program() {
        const messageId = objectionToPlace(from);
        if (messageId) context.report({ loc: { line: 1, column: 0 }, messageId, data: words });
      },
      ImportDeclaration: checkStatement,
      ImportExpression: checkStatement,
      ExportAllDeclaration: checkStatement,
      ExportNamedDeclaration: checkStatement,
      /** @param {{ source: import('estree').Node }} node */
      TSImportType: (node) => check(node.source, true),
    };
  },
};
