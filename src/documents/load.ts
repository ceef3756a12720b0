/** bytes ─▶ text ─▶ plain data ─▶ checked against the format ─▶ calls of the builder ─▶ chain */

import {
  DefinitionError,
  isArrayBuffer,
  isPlainObject,
  isUrl,
  quote,
  show,
} from '../../machines/port.js';
import { chain, type AnyChain, type Chain } from '../core/index.js';
import { suggest } from '../text/nearest.js';
import { toBlocks, tryBuilding } from './blocks.js';
import { chainFormat } from './chain-format.js';
import type { ChainDocument } from './kinds/index.js';
import { copyData, mapValues, withoutUndefined } from './model/json.js';
import type { Registry } from './model/registry.js';
import type { Scope } from './model/scope.js';
import type { Path } from './problems/error.js';
import { Problems } from './problems/problems.js';
import { A_CODEC, lookUp } from './read/lookup.js';
import { toAttempts, toFunction, toSchema } from './read/options.js';
import { checkShape } from './shape.js';
import { toText } from './text.js';
import { keepWritten } from './written.js';
import { readYaml } from './yaml.js';

export interface LoadOptions {
  /** The file's name, for messages. */
  source?: string;
}

/** The chain without its blocks. A part that has a problem is left out, so that the rest is checked. */
function begin(document: Partial<ChainDocument>, path: Path, scope: Scope): unknown {
  const { name = 'unnamed', version, description, timeout, data, reducers, codecs } = document;
  const sound = <Made>(key: string, made: Made): Made | undefined =>
    scope.problems.within([...path, key]) ? undefined : made;
  const options = {
    version,
    description,
    timeout,
    input: toSchema(document.input, [...path, 'input'], scope),
    defaults: sound('defaults', toAttempts(document.defaults ?? {}, [...path, 'defaults'], scope)),
    codecs: sound(
      'codecs',
      mapValues(
        codecs ?? {},
        (use, key) => use && lookUp(use, A_CODEC, [...path, 'codecs', key], scope),
      ),
    ),
  };
  const begun = chain(name, withoutUndefined(options) as object);
  if (!data && !reducers) return begun;
  const combine = mapValues(reducers ?? {}, (given, key) => {
    const at = [...path, 'reducers', key];
    if (typeof given === 'object') return toFunction(given, 'reducer', at, scope);
    // One key at a time, so that each initial value that its reducer refuses has its own line.
    const initial = data && Object.hasOwn(data, key) ? { [key]: data[key] } : {};
    return (
      tryBuilding(at, scope, () => begun.withData(initial, { [key]: given } as object)) && given
    );
  });
  return begun.withData(data ?? {}, combine as object);
}

function toChain(
  document: ChainDocument,
  path: Path,
  registry: Registry,
  problems: Problems,
): AnyChain | undefined {
  const scope: Scope = {
    problems,
    registry,
    names: new Set(),
    reads: [],
    nested: (inner, at) => toChain(inner as ChainDocument, at, registry, problems),
    loadLater: (made, source) => loadChain(made as object, registry, { source }),
  };
  const begun = begin(document, path, scope);
  const built = toBlocks(document.steps ?? [], [...path, 'steps'], scope)(begun);
  for (const { name, path: at, spot } of scope.reads) {
    if (scope.names.has(name)) continue;
    const fix = suggest(name, [...scope.names]);
    problems.add(at, `This chain has no block ${quote(name)} to read in "results". ${fix}`, spot);
  }
  return problems.within(path) ? undefined : (built as AnyChain);
}

const FILE_NAME = /^(?!.*: ).*\.(?:ya?ml|jsonc?)$/i;

function read(given: unknown, problems: Problems): unknown {
  if (isUrl(given) || (typeof given === 'string' && FILE_NAME.test(given))) {
    const message = `Found the name of a file, ${show(String(given))}. Read the file, and give loadChain its contents.`;
    problems.stop(undefined, [], message);
  }
  if (typeof given === 'string') return readYaml(toText(given, problems), problems);
  if (isArrayBuffer(given)) return read(new Uint8Array(given), problems);
  if (ArrayBuffer.isView(given)) {
    const bytes = new Uint8Array(given.buffer, given.byteOffset, given.byteLength);
    return readYaml(toText(bytes, problems), problems);
  }
  if (!isPlainObject(given)) {
    const message = `Found ${show(given)}. Give loadChain a document's text, its bytes or a plain object.`;
    problems.stop(undefined, [], message);
  }
  return copyData(given, {
    unfit: (path, what) =>
      problems.add(path, `Found ${what}, which JSON cannot hold. Give it plain data, or { use }.`),
    overLimit: (path, message) => problems.stop(undefined, path, message),
  });
}

/**
 * Makes a chain of a YAML or JSON document. It can do only what `registry` offers, and nothing is
 * offered by default. Throws a `DocumentError` that lists all the problems.
 */
export function loadChain<Input = unknown, Output = unknown>(
  document: string | Uint8Array | object,
  registry: Registry = {},
  options: LoadOptions = {},
): Chain<Input, Output> {
  if (typeof registry !== 'object' || registry === null || Symbol.iterator in registry) {
    throw new DefinitionError(
      `loadChain got ${show(registry)} as its registry. Give it an object with a factory for each name.`,
    );
  }
  const problems = new Problems(options.source);
  const checked = checkShape(chainFormat, read(document, problems), [], problems) as ChainDocument;
  const built = checked && toChain(checked, [], registry, problems);
  problems.throwIfAny();
  return keepWritten(built, checked) as Chain<Input, Output>;
}
