/** A chain's block tree as plain JSON, for the entry points that draw it. */

import type { FlowBlock } from '../machines/flow-visits.js';
import type { LoopBlock } from '../machines/loop.js';
import { formatDuration } from '../machines/model/duration.js';
import { fallbackBody, type Block, type Body } from '../machines/model/tree.js';
import type { GraphBlock } from '../machines/pool/nodes.js';
import type { PoolBlock } from '../machines/pool/roster.js';

export interface BodyOutline {
  /** The segment that it adds to paths, not yet escaped. */
  readonly arm?: string;
  /** Its name, if it is a chain of its own. */
  readonly chain?: string;
  readonly blocks: readonly BlockOutline[];
}

/** Joins two nodes of a graph or a flow by name. `null` is the flow's end. */
export interface EdgeOutline {
  readonly from: string;
  readonly to: string | null;
  readonly kind: 'after' | 'next' | 'catch';
  readonly route?: string;
}

export interface BlockOutline {
  readonly name: string;
  /** The name, escaped for paths. */
  readonly segment: string;
  /** The name of the builder's method, such as `step` or `forEach`. A `tap` is a `step`. */
  readonly kind: string;
  /** Its body has an `[index]` in paths. */
  readonly repeats: boolean;
  readonly description?: string;
  readonly tags?: readonly string[];
  /** Present if it has `retry`; `null` stands for no limit. */
  readonly attempts?: number | null;
  /** Its other options, in a word or two each. */
  readonly notes: readonly string[];
  readonly bodies: readonly BodyOutline[];
  /** Present if its fallback is a chain. */
  readonly fallback?: BodyOutline;
  readonly edges: readonly EdgeOutline[];
}

export function outlineOf({ header, blocks }: Body, arm?: string): BodyOutline {
  return { arm, chain: header?.name, blocks: blocks.map(blockOutline) };
}

function blockOutline(block: Block): BlockOutline {
  const { name, segment, pattern, policy, inner } = block;
  const { description, tags, retry } = policy;
  const fallback = fallbackBody(policy);
  return {
    name,
    segment,
    kind: pattern.kind,
    repeats: pattern.repeats === true,
    description,
    tags,
    attempts: retry?.attempts === Infinity ? null : retry?.attempts,
    notes: notesOf(block),
    bodies: inner.map(({ arm, body }) => outlineOf(body, arm)),
    fallback: fallback && outlineOf(fallback, 'fallback'),
    edges: edgesOf(block),
  };
}

function notesOf(block: Block): string[] {
  const { when, timeout, fallback, undo, cleanup } = block.policy;
  const own = block as Partial<PoolBlock & LoopBlock>;
  const { concurrency = Infinity, times = Infinity, onError } = own;
  const notes = [
    when && 'when',
    own.while && 'while',
    own.until && 'until',
    times < Infinity && `times ${times}`,
    concurrency < Infinity && block.pattern.kind !== 'dynamic' && `${concurrency} at a time`,
    (onError === 'wait' || onError === 'collect') && `onError ${onError}`,
    timeout !== undefined && `timeout ${formatDuration(timeout)}`,
    fallback && 'fallback',
    undo && 'undo',
    cleanup && 'cleanup',
  ];
  return notes.filter((note) => typeof note === 'string');
}

function edgesOf(block: Block): EdgeOutline[] {
  const { vertices = [], exits = [] } = block as Partial<GraphBlock & FlowBlock>;
  const nameAt = (position: number): string => block.inner[0]?.body.blocks[position]?.name ?? '';
  const edges = vertices.flatMap(({ after }, to) =>
    after.map((from): EdgeOutline => ({ from: nameAt(from), to: nameAt(to), kind: 'after' })),
  );
  for (const [from, { next, catch: caught }] of exits) {
    if (typeof next === 'string' || next === null) edges.push({ from, to: next, kind: 'next' });
    else for (const [route, to] of next) edges.push({ from, to, kind: 'next', route });
    if (caught !== undefined) edges.push({ from, to: caught, kind: 'catch' });
  }
  return edges;
}
