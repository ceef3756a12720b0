/**
 * Each block of a document becomes one call of the builder. Its arguments are all made first, so that
 * every problem is found, and the call is made only if the block has none.
 */

import { messageOf } from '../../machines/port.js';
import { KINDS, type BlockDocument, type BodyDocument } from './kinds/index.js';
import type { BlockReader, ReadEdges } from './kinds/kind.js';
import { checkNames } from './kinds/names.js';
import { step } from './kinds/step.js';
import type { Action, Attempts } from './model/document.js';
import { mapValues, withoutUndefined } from './model/json.js';
import type { Scope } from './model/scope.js';
import type { Path } from './problems/error.js';
import { toAction, toQuestion, toRecovery } from './read/callbacks.js';
import { A_CHAIN, A_FALLBACK, lookUp } from './read/lookup.js';
import { toAttempts, toSchema } from './read/options.js';

/** A chain, an inline body or the nodes of a graph or flow, with the types erased. */
type Writer = Record<string, (...args: unknown[]) => unknown>;
type Write = (writer: unknown) => unknown;

function toBody(
  given: BodyDocument | undefined,
  path: Path,
  scope: Scope,
  edgesOf?: ReadEdges,
): unknown {
  if (Array.isArray(given)) return toBlocks(given, path, scope, edgesOf);
  if (given && 'steps' in given) return scope.nested(given, path);
  return given && lookUp(given, A_CHAIN, path, scope);
}

function readerFor(path: Path, scope: Scope): BlockReader {
  const at = (...keys: Path): Path => [...path, ...keys];
  return {
    scope,
    at,
    body: (given, key, edgesOf) => toBody(given, at(key), scope, edgesOf),
    arms: (given, key) =>
      given && mapValues(given, (body, arm) => toBody(body, at(key, arm), scope)),
  };
}

function toHook(given: (Action & Attempts) | undefined, path: Path, scope: Scope): unknown {
  return given && { run: toAction(given, path, scope), ...toAttempts(given, path, scope) };
}

function toPolicy(block: BlockDocument, path: Path, scope: Scope): object {
  const { into, tags, description, fallback } = block;
  const at = (key: string): Path => [...path, key];
  return {
    into,
    tags,
    description,
    ...toAttempts(block, path, scope),
    when: toQuestion(block.when, at('when'), scope),
    fallback:
      fallback && 'steps' in fallback
        ? scope.nested(fallback, at('fallback'))
        : fallback && toRecovery(fallback, at('fallback'), scope, A_FALLBACK),
    input: toSchema(block.input, at('input'), scope),
    output: toSchema(block.output, at('output'), scope),
    undo: toHook(block.undo, at('undo'), scope),
    cleanup: toHook(block.cleanup, at('cleanup'), scope),
  };
}

/** Makes a call of the builder, and reports what that refuses. */
export function tryBuilding<Built>(
  path: Path,
  scope: Scope,
  build: () => Built,
): Built | undefined {
  const { problems } = scope;
  const before = problems.reports;
  try {
    return build();
  } catch (error) {
    if (problems.stopped) throw error;
    // A block that has lost a part may fail for that reason alone.
    return problems.reports > before ? undefined : problems.add(path, messageOf(error));
  }
}

function toBlock(block: BlockDocument, path: Path, scope: Scope, edgesOf?: ReadEdges): Write {
  const { name } = block;
  if (name !== undefined) scope.names.add(name);
  const [key, kind] = Object.entries(KINDS).find(([each]) => each in block) ?? ['step', step];
  const { method = key, args, own } = kind.read(block, readerFor(path, scope));
  const edges = edgesOf?.(block, path);
  const options = withoutUndefined({ ...toPolicy(block, path, scope), ...own, ...edges });
  return (writer) => {
    if (scope.problems.within(path)) return writer;
    const write = (): unknown => (writer as Writer)[method]?.(name, ...args, options);
    return tryBuilding(path, scope, write) ?? writer;
  };
}

export function toBlocks(
  blocks: (BlockDocument | undefined)[],
  path: Path,
  scope: Scope,
  edgesOf?: ReadEdges,
): Write {
  const writes = blocks.flatMap((block, at) =>
    block ? toBlock(block, [...path, at], scope, edgesOf) : [],
  );
  checkNames(blocks, path, scope.problems);
  return (start) => writes.reduce((writer, write) => write(writer), start);
}
