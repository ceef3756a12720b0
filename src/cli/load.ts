/** From a file to a chain. */

import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  isInstance,
  list,
  messageOf,
  quote,
  show,
  type Body,
  type RunSnapshot,
} from '../../machines/port.js';
import {
  bodyOf,
  type RestoreOptions,
  type Run,
  type RunOptions,
  type Store,
} from '../core/index.js';
import type { Request } from './arguments.js';
import { readBytes, requireFile } from './files.js';
import { findPackage } from './packages.js';
import { Refusal } from './refusal.js';
import { codeOf, placeOf } from './thrown.js';

export interface Loaded {
  readonly name: string;
  readonly body: Body;
  readonly isDocument: boolean;
  readonly chain: {
    start(input: unknown, options: RunOptions): Run;
    open(id: string, options: RestoreOptions & { store: Store }): Promise<Run>;
    peek(id: string, options: { store: Store }): Promise<RunSnapshot>;
  };
}

type Exports = Record<string, unknown>;

const MODULE = /\.([cm]?[jt]s|[jt]sx)$/i;
const NEEDS_COMPILING = /\.([cm]?ts|[jt]sx)$/i;
const INSTALL_TSX = 'Install tsx to load it: npm install --save-dev tsx';
const IMPORT_IN_COMMONJS = /import statement outside a module/;
const MAKE_A_MODULE = 'Make its package one of ES modules: npm pkg set type=module';

/** Returns whether tsx is at work. It comes before Node's own support, which leaves out enums and more. */
async function prepareFor(file: string): Promise<boolean> {
  const tsx = findPackage('tsx', file);
  if (tsx) await import(pathToFileURL(tsx).href);
  else if (!(process.features as { typescript?: unknown }).typescript) {
    throw new Refusal(`Node ${process.versions.node} cannot run ${quote(file)}. ${INSTALL_TSX}`);
  }
  return tsx !== undefined;
}

/** Where a module awaits what never comes, Node would end the process without a word. */
function importOrGiveUp(url: string): Promise<Exports> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void =>
      reject(new Refusal('it awaits a promise that nothing is left to settle.'));
    process.once('beforeExit', giveUp);
    void import(url).then(resolve, reject).finally(() => process.off('beforeExit', giveUp));
  });
}

async function importFile(file: string): Promise<Exports> {
  await requireFile(file);
  const stripped = NEEDS_COMPILING.test(file) && !(await prepareFor(file));
  try {
    const exports = await importOrGiveUp(pathToFileURL(resolve(file)).href);
    // A module that was compiled to CommonJS has its exports one level down.
    const inner = exports.default as Exports | undefined;
    return inner?.__esModule ? inner : exports;
  } catch (error) {
    const unsupported = /TYPESCRIPT|UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND/.test(
      `${codeOf(error)}`,
    );
    let advice = placeOf(error);
    if (stripped && unsupported) advice = `\n${INSTALL_TSX}`;
    else if (IMPORT_IN_COMMONJS.test(messageOf(error))) advice = `\n${MAKE_A_MODULE}`;
    else if (!advice && isInstance(error, SyntaxError)) advice = `\nFor the line: node ${file}`;
    throw new Refusal(`${quote(file)} could not be loaded: ${messageOf(error)}${advice}`, {
      cause: error,
    });
  }
}

async function fromModule({ file, registry }: Request): Promise<unknown> {
  if (registry) {
    throw new Refusal(`--registry is for documents, and ${quote(file)} is a module. Leave it out.`);
  }
  const exports = await importFile(file);
  if (bodyOf(exports.default)?.header) return exports.default;
  const chains = Object.keys(exports).filter((name) => bodyOf(exports[name]));
  const found =
    'default' in exports ? `exports ${show(exports.default)} by default` : 'has no default export';
  const fix =
    chains.length > 0
      ? `Add "export default" for ${list(chains, 'or')}.`
      : "Export a chain: export default chain('name').step(…)";
  throw new Refusal(`${quote(file)} ${found}. ${fix}`);
}

async function registryIn(file: string): Promise<Exports> {
  const { default: whole, ...named } = await importFile(file);
  const registry = whole ?? named;
  const isPlain = show(registry) === 'an object';
  if (isPlain && Object.keys(registry).length > 0) return registry as Exports;
  throw new Refusal(
    `The registry ${quote(file)} exports ${isPlain ? 'no steps' : show(registry)}. Export an object of step factories: export default { greet: (params) => (input) => … }`,
  );
}

async function fromDocument({ file, registry }: Request): Promise<unknown> {
  const bytes = await readBytes(file);
  const own = registry ? await registryIn(registry) : {};
  // Loaded only now, since a module needs none of them.
  const { loadChain } = await import('../documents/index.js');
  const { http } = await import('../http/index.js');
  const { command } = await import('../node/index.js');
  try {
    return loadChain(bytes, { command, http, ...own }, { source: file });
  } catch (error) {
    throw new Refusal(messageOf(error), { cause: error });
  }
}

export async function load(request: Request): Promise<Loaded> {
  const isDocument = !MODULE.test(request.file);
  const chain = (await (isDocument ? fromDocument : fromModule)(request)) as Loaded['chain'];
  const body = bodyOf(chain) as Body;
  return { chain, body, name: body.header?.name ?? '', isDocument };
}
