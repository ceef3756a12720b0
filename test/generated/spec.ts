/**
 * A chain as plain JSON: what the generator makes, and what both `build.ts` and the interpreter read.
 * Lengths of time are in ticks, which `time.ts` turns into milliseconds.
 */

export type Throwing = 'flaky' | 'broken' | 'fatal';
export type Giving = 'object' | 'list' | 'map' | 'text';
export type Directing = 'skip' | 'finish' | 'pending' | 'poll';
export type Deciding = 'yes' | 'no' | 'a' | 'b' | 'c' | 'none';

/** What one call of user code does. */
export interface Act {
  readonly does: Throwing | Giving | Directing | Deciding;
  /** Ticks; or no time, with or without a promise. */
  readonly takes: number | 'sync' | 'microtask';
  /** When its signal aborts it throws at once, goes on as if it had not, or ends soon. */
  readonly onAbort: 'throw' | 'ignore' | 'hurry';
}

/** The calls at one path go round this list. */
export type Script = readonly Act[];

export type Schema = 'accept' | 'convert' | 'picky' | 'refuse';
export type OnError = 'cancel' | 'wait' | 'collect';

export interface Retry {
  readonly attempts: number;
  readonly delay?: number;
  /** How the delay grows: by a factor of 2, by that up to a `maxDelay`, or by a function. */
  readonly growth?: 'factor' | 'capped' | 'function';
  readonly within?: number;
  /** Three ways to say that only flaky errors are retried. */
  readonly on?: 'class' | 'pattern' | 'predicate';
  readonly from?: 'start' | 'failed';
  readonly before?: Script;
}

export interface Hook {
  readonly run: Script;
  readonly retry?: Retry;
  readonly timeout?: number;
}

export interface Options {
  readonly into?: string;
  readonly when?: Script;
  readonly fallback?: { readonly run: Script } | Body;
  readonly retry?: Retry;
  readonly timeout?: number;
  readonly input?: Schema;
  readonly output?: Schema;
  readonly undo?: Hook;
  readonly cleanup?: Hook;
}

export interface Header {
  readonly input?: Schema;
  readonly timeout?: number;
  readonly retry?: Retry;
  readonly stepTimeout?: number;
}

/** Inline, unless it has the header of a chain of its own. */
export interface Body {
  readonly blocks: readonly Block[];
  readonly chain?: Header;
}

export interface Pool {
  readonly concurrency?: number;
  readonly onError?: OnError;
}

export interface Items {
  readonly run: Script;
  readonly as: 'array' | 'iterator' | 'stream';
  /** One act for each item. */
  readonly pulls: Script;
}

export interface GraphNode {
  readonly block: Block;
  /** Positions of earlier nodes. */
  readonly after: readonly number[];
  readonly priority?: number;
}

export interface FlowNode {
  readonly block: Block;
  /** With a route, `a` leads to the next node, `b` to the node at `back`, and `none` to the end. */
  readonly route?: Script;
  readonly back: number;
  readonly catch?: number;
}

export interface Kinds {
  step: { run: Script; wraps?: number };
  tap: { run: Script; wraps?: number };
  sleep: { ticks: number; as: 'duration' | 'date'; ask?: Script };
  /** The interpreter does not know `keep`. */
  waitFor: { ticks: number; schema?: boolean; prompt?: Script; early?: boolean; keep?: boolean };
  branch: { run: Script; arms: readonly Body[] };
  group: { body: Body };
  dynamic: { run: Script; body: Body };
  parallel: Pool & { arms: readonly Body[] };
  race: { arms: readonly Body[] };
  forEach: Pool & { body: Body; items?: Items; discard?: boolean };
  graph: Pool & { nodes: readonly GraphNode[] };
  loop: { body: Body; while?: Script; until?: Script; times?: number; delay?: number; max: number };
  flow: { nodes: readonly FlowNode[]; maxVisits: number };
}

export type Kind = keyof Kinds;

/** Names are unique in the whole spec, so the last part of a path tells its block. */
export type Block<Of extends Kind = Kind> = {
  [Each in Of]: Readonly<{ kind: Each; name: string; options: Options } & Kinds[Each]>;
}[Of];

export interface Spec {
  readonly body: Body;
  readonly grace: number;
}

export const ARMS = ['a', 'b', 'c'] as const;
export const INPUT = { first: 1, second: 2 };

/** The blocks that stand directly in this one, those of its fallback chain included. */
export function childrenOf(block: Block): Block[] {
  const { fallback } = block.options;
  const bodies = 'arms' in block ? [...block.arms] : 'body' in block ? [block.body] : [];
  if (fallback && 'blocks' in fallback) bodies.push(fallback);
  const nodes = 'nodes' in block ? block.nodes.map((node) => node.block) : [];
  return [...nodes, ...bodies.flatMap((body) => body.blocks)];
}

export function allBlocks(blocks: readonly Block[]): Block[] {
  return blocks.flatMap((block) => [block, ...allBlocks(childrenOf(block))]);
}

/** Finds the block that a path ends in. There is none for an arm or a fallback chain. */
export function blockFinder(spec: Spec): (path: string) => Block | undefined {
  const blocks = new Map(allBlocks(spec.body.blocks).map((block) => [block.name, block]));
  return (path) => blocks.get(path.replace(/^.*\/|\[\d+]$/g, ''));
}

export function isConcurrent(block: Block): boolean {
  if (block.kind === 'forEach') return (block.concurrency ?? 1) > 1;
  if (block.kind === 'parallel' || block.kind === 'graph') return block.concurrency !== 1;
  return block.kind === 'race';
}

/** The waits that are answered as soon as the run has started. */
export function earlyWaits({ body }: Spec): string[] {
  return body.blocks.flatMap((block) =>
    block.kind === 'waitFor' && block.early ? block.name : [],
  );
}

/** The same chain, less all that makes its outcome depend on how long things take. */
export function timeless(spec: Spec): Spec {
  const text = JSON.stringify(spec, (key, value: Block | undefined) => {
    if (key === 'timeout' || key === 'stepTimeout' || key === 'within') return undefined;
    if (!value?.kind || !isConcurrent(value)) return value;
    const { onError } = value as Pool;
    const kind = value.kind === 'race' ? 'parallel' : value.kind;
    return { ...value, kind, onError: onError === 'collect' ? onError : 'wait' };
  });
  return JSON.parse(text) as Spec;
}
