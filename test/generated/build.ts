/** From a spec to a real chain, through the public builder. */
import { chain, finish, pending, skip, type Chain } from 'stepchart';
import { ARMS } from './spec.js';
import type { Block, Body, Hook, Kind, Retry, Schema, Script, Spec } from './spec.js';
import { ms, optionalMs } from './time.js';
import { Broken, Flaky, parse, wrapped } from './values.js';
import type { Ctx, Reply, Role, World } from './world.js';

/** The builder without its types, which cannot follow a chain that is put together at run time. */
type Loose = Record<Kind | 'withData', (...args: unknown[]) => Loose>;
type Given = Ctx & { readonly services: World };
type Call = (input: unknown, ctx: Given) => unknown;

/** How long a step that returns `pending()` asks to be left alone. */
export const pendingMs = (path: string): number => ms(0, `pending ${path}`);

const MATCHERS = {
  class: Flaky,
  pattern: [/^flaky /],
  predicate: (error: unknown) => error instanceof Flaky,
};

/** Without these the errors would come back from a checkpoint as plain ones, which no class matches. */
const codecs = Object.fromEntries(
  [Flaky, Broken].map((Class) => [
    Class.name,
    {
      is: (value: unknown) => value instanceof Class,
      encode: ({ message }: Error) => message,
      decode: (message: string) => new Class(message),
    },
  ]),
);

function standardSchema(validate: (value: unknown) => { value: unknown } | undefined) {
  const refusal = { issues: [{ message: 'refused' }] };
  const check = (value: unknown) => validate(value) ?? refusal;
  return { '~standard': { version: 1, vendor: 'generated', validate: check } } as const;
}

const schemaOf = (schema: Schema | undefined) =>
  schema && standardSchema((value) => parse(schema, value));

function returnValue({ does, value }: Reply, { path }: Given): unknown {
  if (does === 'skip') return skip();
  if (does === 'finish') return finish(value);
  if (does === 'poll') return pending();
  return does === 'pending' ? pending('not yet', { after: pendingMs(path) }) : value;
}

/** `owner` tells this chain's timers from those of others. */
function chainOf({ blocks, chain: header = {} }: Body, owner: string): Loose {
  const empty = chain(owner, {
    codecs,
    input: schemaOf(header.input),
    timeout: optionalMs(header.timeout, `chain ${owner}`),
    defaults: {
      retry: retryOf(header.retry, `defaults ${owner}`) as never,
      timeout: optionalMs(header.stepTimeout, `defaults ${owner}`),
    },
  }).withData({ written: [] }, { written: 'append' });
  return addAll(empty as unknown as Loose, blocks);
}

function bodyOf(body: Body, owner: string): unknown {
  return body.chain ? chainOf(body, owner) : (c: Loose) => addAll(c, body.blocks);
}

function addAll(empty: Loose, blocks: readonly Block[]): Loose {
  return blocks.reduce((c, block) => add(c, block), empty);
}

function add(c: Loose, block: Block, edges: object = {}): Loose {
  const [args, own] = partsOf(block);
  return c[block.kind](block.name, ...args, { ...optionsOf(block), ...own, ...edges });
}

/** A callback that stays synchronous where its act is. */
function callback(role: Role, script: Script | undefined, give = returnValue): Call | undefined {
  if (!script) return undefined;
  return (input, ctx) => {
    const reply = ctx.services.call(role, script, input, ctx);
    return reply instanceof Promise ? reply.then((late) => give(late, ctx)) : give(reply, ctx);
  };
}

function handler(role: Role, script: Script | undefined) {
  const call = callback(role, script);
  return call && ((error: unknown, input: unknown, ctx: Given) => call({ error, input }, ctx));
}

function retryOf(retry: Retry | undefined, owner: string): unknown {
  if (!retry) return undefined;
  const { attempts, growth, from } = retry;
  if (Object.keys(retry).length === 1) return attempts;
  const delay = optionalMs(retry.delay, `delay ${owner}`) ?? 0;
  return {
    attempts,
    from,
    delay: growth === 'function' ? (attempt: number) => delay * (4 - attempt) : delay,
    factor: growth === 'factor' || growth === 'capped' ? 2 : undefined,
    maxDelay: growth === 'capped' ? delay + 7 : undefined,
    within: optionalMs(retry.within, `within ${owner}`),
    on: retry.on && MATCHERS[retry.on],
    before: handler('before', retry.before),
  };
}

function hookOf(role: 'undo' | 'cleanup', hook: Hook | undefined, name: string): unknown {
  const run = callback(role, hook?.run);
  if (!hook?.retry && hook?.timeout === undefined) return run;
  const owner = `${role} ${name}`;
  return { run, retry: retryOf(hook.retry, owner), timeout: optionalMs(hook.timeout, owner) };
}

function optionsOf({ name, options }: Block): object {
  const { into, fallback } = options;
  return {
    into,
    when: callback('when', options.when),
    fallback:
      fallback && 'blocks' in fallback
        ? chainOf(fallback, `${name}-fallback`)
        : handler('fallback', fallback?.run),
    retry: retryOf(options.retry, name),
    timeout: optionalMs(options.timeout, name),
    input: schemaOf(options.input),
    output: schemaOf(options.output),
    undo: hookOf('undo', options.undo, name),
    cleanup: hookOf('cleanup', options.cleanup, name),
  };
}

function armsOf({ name, arms }: Block<'branch' | 'parallel' | 'race'>): object {
  return Object.fromEntries(arms.map((arm, at) => [ARMS[at], bodyOf(arm, `${name}-${ARMS[at]}`)]));
}

/** The arguments between the name and the options, and the options of this kind alone. */
function partsOf(block: Block): [args: unknown[], own?: object] {
  const { name } = block;
  const { concurrency, onError } = block as Block<'parallel'>;
  switch (block.kind) {
    case 'step':
    case 'tap': {
      const wrap = Array.from(
        { length: block.wraps ?? 0 },
        (_, at) => (next: Call) => (input: unknown, ctx: Given) => next(wrapped(input, at), ctx),
      );
      return [[callback('step', block.run)], { wrap: wrap.length > 1 ? wrap : wrap[0] }];
    }
    case 'sleep': {
      const length = ms(block.ticks, `sleep ${name}`);
      const give = (_: Reply, { services }: Given) =>
        block.as === 'date' ? new Date(services.clock.now() + length) : `${length}ms`;
      return [[callback('length', block.ask, give) ?? length]];
    }
    case 'waitFor': {
      const schema = block.schema
        ? standardSchema((value) => (value === 'wrong' ? undefined : parse('convert', value)))
        : undefined;
      const { early, keep } = block;
      return [[], { schema, prompt: callback('prompt', block.prompt), early, keep }];
    }
    case 'branch':
      return [[callback('resolver', block.run), armsOf(block)]];
    case 'group':
      return [[bodyOf(block.body, name)]];
    case 'dynamic':
      return [[callback('build', block.run, () => chainOf(block.body, name))]];
    case 'parallel':
      return [[armsOf(block)], { concurrency, onError }];
    case 'race':
      return [[armsOf(block)]];
    case 'forEach': {
      const { items: given, discard } = block;
      const items =
        given &&
        callback('items', given.run, (_, { path, services }) => services.iterable(given, path));
      return [[bodyOf(block.body, name)], { concurrency, onError, items, discard }];
    }
    case 'graph': {
      const names = block.nodes.map((node) => node.block.name);
      const declare = (empty: Loose) =>
        block.nodes.reduce(
          (g, { block: node, after, priority }) =>
            add(g, node, { after: after.map((at) => names[at]), priority }),
          empty,
        );
      return [[declare], { concurrency, onError }];
    }
    case 'loop': {
      const { times, max } = block;
      const delay = optionalMs(block.delay, `loop ${name}`);
      const until = callback('until', block.until);
      const own = { while: callback('while', block.while), until, times, max, delay };
      return [[bodyOf(block.body, name)], own];
    }
    case 'flow':
      return [[(f: Loose) => addFlowNodes(f, block)], { maxVisits: block.maxVisits }];
  }
}

function addFlowNodes(empty: Loose, { nodes }: Block<'flow'>): Loose {
  const names = nodes.map((node) => node.block.name);
  return nodes.reduce((f, node, at) => {
    const following = names[at + 1] ?? null;
    return add(f, node.block, {
      next: node.route ? { a: following, b: names[node.back], end: null } : following,
      route: callback('route', node.route, ({ value }) => value ?? 'end'),
      catch: node.catch === undefined ? undefined : names[node.catch],
    });
  }, empty);
}

const chains = new WeakMap<Spec, unknown>();

/**
 * All runs of a spec share one chain, as a user's would. It holds nothing of any run: its user code is
 * in the `World` that a run gets as its services.
 */
export function build(spec: Spec): Chain<unknown, unknown, { services: World }> {
  if (!chains.has(spec)) chains.set(spec, chainOf(spec.body, 'root'));
  return chains.get(spec) as never;
}
