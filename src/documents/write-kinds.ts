/** The keys that each kind of block has in a document, read from a block that was built in code. */

import {
  isDate,
  soleBody,
  toVertices,
  type Block,
  type Body,
  type BranchBlock,
  type DynamicBlock,
  type FlowBlock,
  type ForEachBlock,
  type GraphBlock,
  type LoopBlock,
  type PoolBlock,
  type SleepBlock,
  type StepBlock,
  type WaitBlock,
} from '../../machines/port.js';
import { defaultMax, MAX_VISITS } from '../core/index.js';
import { originOf } from './model/registry.js';
import { fromCount, fromDuration, unless, type Site } from './write/site.js';

export type WriteBody = (body: Body, site: Site) => unknown;
type Kind = (block: never, site: Site, write: WriteBody) => object;

/** The value that a sleep or a prompt was given in place of a function. */
const fixedOf = (callback: unknown): { value: unknown } | undefined =>
  (callback as { fixed?: { value: unknown } }).fixed;

const arms = ({ inner }: Block, site: Site, write: WriteBody): object =>
  Object.fromEntries(inner.map(({ arm = '', body }) => [arm, write(body, site.at(arm))]));

const pool = ({ concurrency, onError }: PoolBlock, usual: number): object => ({
  concurrency: fromCount(unless(concurrency, usual)),
  onError: unless(onError, 'cancel'),
});

function step({ run, passesInput }: StepBlock, site: Site): object {
  const wrap = [];
  let bare: unknown = run;
  for (; originOf(bare)?.around; bare = originOf(bare)?.around) {
    wrap.push(site.at('wrap', wrap.length).use(bare));
  }
  return { ...site.use(bare), tap: passesInput, wrap: wrap.length > 0 ? wrap : undefined };
}

function graph(block: GraphBlock, site: Site, write: WriteBody): object {
  const { vertices } = block;
  const body = soleBody(block);
  // The tree keeps the order that the priorities gave, and not their numbers.
  const usual = toVertices(vertices.map(({ after }) => ({ after, priority: 0 })));
  const isRanked = vertices.some(({ rank }, at) => rank !== usual[at]?.rank);
  const nodes = write(body, site.at('graph')) as object[];
  return {
    graph: vertices.map(({ after, rank }, at) => ({
      ...nodes[at],
      after: after.length > 0 ? after.map((earlier) => body.blocks[earlier]?.name) : undefined,
      priority: isRanked ? vertices.length - rank : undefined,
    })),
    ...pool(block, Infinity),
  };
}

function flow(block: FlowBlock, site: Site, write: WriteBody): object {
  const nodes = write(soleBody(block), site.at('flow')) as object[];
  return {
    flow: [...block.exits.values()].map(({ position, next, route, catch: caught }) => ({
      ...nodes[position],
      route: site.at('flow', position, 'route').use(route),
      next: typeof next === 'object' && next ? Object.fromEntries(next) : unless(next, null),
      catch: caught,
    })),
    maxVisits: fromCount(unless(block.maxVisits, MAX_VISITS)),
  };
}

function loop(block: LoopBlock, site: Site, write: WriteBody): object {
  const times = unless(block.times, Infinity);
  return {
    loop: write(soleBody(block), site.at('loop')),
    while: site.at('while').use(block.while),
    until: site.at('until').use(block.until),
    times,
    delay: fromDuration(unless(block.delay, 0)),
    max: fromCount(unless(block.max, defaultMax(times))),
  };
}

function sleep({ length }: SleepBlock, site: Site): object {
  const { value } = fixedOf(length) ?? { value: site.at('sleep').use(length) };
  return { sleep: isDate(value) ? value.toISOString() : value };
}

function waitFor({ schema, prompt, early }: WaitBlock, outer: Site): object {
  const site = outer.at('waitFor');
  const fixed = fixedOf(prompt);
  const shown = fixed
    ? { prompt: site.at('prompt').template(fixed.value) }
    : { ask: site.at('prompt').use(prompt) };
  return {
    waitFor: { schema: site.at('schema').use(schema), ...shown, early: unless(early, false) },
  };
}

export const KINDS: Readonly<Record<string, Kind>> = {
  step,
  graph,
  flow,
  loop,
  sleep,
  waitFor,
  group: (block: Block, site, write) => ({ group: write(soleBody(block), site.at('group')) }),
  dynamic: (block: DynamicBlock, site) => ({ dynamic: site.at('dynamic').use(block.build) }),
  branch: (block: BranchBlock, site, write) => ({
    branch: site.at('branch').use(block.resolver),
    arms: arms(block, site.at('arms'), write),
  }),
  parallel: (block: PoolBlock, site, write) => ({
    parallel: arms(block, site.at('parallel'), write),
    ...pool(block, Infinity),
  }),
  race: (block: Block, site, write) => ({ race: arms(block, site.at('race'), write) }),
  forEach: (block: ForEachBlock, site, write) => ({
    forEach: write(soleBody(block), site.at('forEach')),
    items: site.at('items').use(block.items),
    discard: unless(block.discard, false),
    ...pool(block, 1),
  }),
};
