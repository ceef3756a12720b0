/**
 * Each block of a document becomes one call of the builder. Its arguments are all made first, so that
 * every problem is found, and the call is made only if the block has none.
 */

import { andThen, isPlainObject, messageOf, quote, type StepContext } from '../../machines/port.js';
import type { Wanted } from './cel/expression.js';
import { moment } from './format/terms.js';
import { checkFlow, checkGraph, checkNames } from './links.js';
import type { BlockDocument, BodyDocument } from './model/document.js';
import { mapValues, withoutUndefined } from './model/json.js';
import type { Scope } from './model/scope.js';
import type { Path } from './problems/error.js';
import { toAction, toChoice, toQuestion, toValue } from './read/callbacks.js';
import { A_CHAIN, A_WRAPPER, lookUp } from './read/lookup.js';
import { A_LENGTH, eachOf, toCount, toPolicy, toSchema } from './read/options.js';

/** A chain, an inline body or the nodes of a graph or flow, with the types erased. */
type Writer = Record<string, (...args: unknown[]) => unknown>;
type Write = (writer: unknown) => unknown;

/** The arguments between a block's name and its options, and the options of its kind. */
type Kind = (
  block: BlockDocument,
  at: (...keys: Path) => Path,
  scope: Scope,
) => { args: unknown[]; own?: object };

const A_COLLECTION: Wanted = { types: /^(list|map)/, words: 'a list or a map' };
const A_DOCUMENT: Wanted = { types: /^map/, words: 'a document, as a map' };

function toBody(given: BodyDocument | undefined, path: Path, scope: Scope): unknown {
  if (Array.isArray(given)) return toBlocks(given, path, scope);
  if (given && 'steps' in given) return scope.nested(given, path);
  return given && lookUp(given, A_CHAIN, path, scope);
}

function toArms(
  given: Record<string, BodyDocument> | undefined,
  path: Path,
  scope: Scope,
): object | undefined {
  return given && mapValues(given, (body, arm) => toBody(body, [...path, arm], scope));
}

const pool = ({ concurrency, onError }: BlockDocument): object => ({
  concurrency: toCount(concurrency),
  onError,
});

const asDate = (length: unknown): unknown =>
  moment.safeParse(length).success ? new Date(length as string) : length;

/** By the builder's method, which is also the key that marks the kind in a document. */
const KINDS: Record<string, Kind> = {
  group: (block, at, scope) => ({ args: [toBody(block.group, at('group'), scope)] }),
  branch: (block, at, scope) => ({
    args: [
      toChoice(block.branch, block.arms, at('branch'), scope),
      toArms(block.arms, at('arms'), scope),
    ],
  }),
  dynamic(block, at, scope) {
    const make = toQuestion(block.dynamic, at('dynamic'), scope, A_DOCUMENT);
    const build = (input: unknown, ctx: StepContext): unknown =>
      andThen(make?.(input, ctx), (made) =>
        isPlainObject(made)
          ? scope.loadLater(made, `The document made by ${quote(ctx.path)}`)
          : made,
      );
    return { args: [build] };
  },
  parallel: (block, at, scope) => ({
    args: [toArms(block.parallel, at('parallel'), scope)],
    own: pool(block),
  }),
  race: (block, at, scope) => ({ args: [toArms(block.race, at('race'), scope)] }),
  forEach: (block, at, scope) => ({
    args: [toBody(block.forEach, at('forEach'), scope)],
    own: {
      ...pool(block),
      items: toQuestion(block.items, at('items'), scope, A_COLLECTION),
      discard: block.discard,
    },
  }),
  graph(block, at, scope) {
    checkGraph(block.graph ?? [], at('graph'), scope.problems);
    return { args: [toBody(block.graph, at('graph'), scope)], own: pool(block) };
  },
  loop: (block, at, scope) => ({
    args: [toBody(block.loop, at('loop'), scope)],
    own: {
      while: toQuestion(block.while, at('while'), scope),
      until: toQuestion(block.until, at('until'), scope),
      times: toCount(block.times),
      max: toCount(block.max),
      delay: block.delay,
    },
  }),
  flow(block, at, scope) {
    checkFlow(block.flow ?? [], at('flow'), scope.problems);
    const own = { maxVisits: toCount(block.maxVisits) };
    return { args: [toBody(block.flow, at('flow'), scope)], own };
  },
  sleep({ sleep }, at, scope) {
    if (typeof sleep !== 'object') return { args: [asDate(sleep)] };
    const ask = toQuestion(sleep, at('sleep'), scope, A_LENGTH);
    return { args: [(input: unknown, ctx: StepContext) => andThen(ask?.(input, ctx), asDate)] };
  },
  waitFor(block, at, scope) {
    const { schema, prompt, ask, early } = block.waitFor ?? {};
    if (ask && prompt !== undefined) {
      const message = '"ask" cannot stand beside "prompt". Keep one of them.';
      scope.problems.add(at('waitFor', 'ask'), message, 'key');
    }
    const own = {
      schema: toSchema(schema, at('waitFor', 'schema'), scope),
      prompt:
        toQuestion(ask, at('waitFor', 'ask'), scope) ??
        toValue(prompt, at('waitFor', 'prompt'), scope),
      early,
    };
    return { args: [], own };
  },
};

const step: Kind = (block, at, scope) => ({
  args: [toAction(block, at(), scope)],
  own: { wrap: eachOf(block.wrap, at('wrap'), (use, path) => lookUp(use, A_WRAPPER, path, scope)) },
});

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

function toBlock(block: BlockDocument, path: Path, scope: Scope): Write {
  const { name, after, priority, next, catch: caught } = block;
  if (name !== undefined) scope.names.add(name);
  const kind = Object.keys(KINDS).find((key) => key in block);
  const read = (kind && KINDS[kind]) || step;
  const { args, own } = read(block, (...keys) => [...path, ...keys], scope);
  const route = toChoice(block.route, next, [...path, 'route'], scope);
  const edges = { after, priority, next, route, catch: caught };
  const options = withoutUndefined({ ...toPolicy(block, path, scope), ...own, ...edges });
  const method = kind ?? (block.tap ? 'tap' : 'step');
  return (writer) => {
    if (scope.problems.within(path)) return writer;
    const write = (): unknown => (writer as Writer)[method]?.(name, ...args, options);
    return tryBuilding(path, scope, write) ?? writer;
  };
}

export function toBlocks(blocks: (BlockDocument | undefined)[], path: Path, scope: Scope): Write {
  const writes = blocks.flatMap((block, at) => (block ? toBlock(block, [...path, at], scope) : []));
  checkNames(blocks, path, scope.problems);
  return (start) => writes.reduce((writer, write) => write(writer), start);
}
