/** A chain's block tree as plain JSON, for the entry points that draw it. */

import {
  fallbackBody,
  formatDuration,
  repeats,
  type Block,
  type Body,
  type Kind,
  type NodeEdge,
  type Policy,
} from '../../machines/port.js';

export interface BodyOutline {
  /** The segment that it adds to paths, not yet escaped. */
  readonly arm?: string;
  /** Its name, if it is a chain of its own. */
  readonly chain?: string;
  readonly blocks: readonly BlockOutline[];
}

export interface BlockOutline extends Omit<Kind, 'name' | 'describe'> {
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
  /** Present if it has `when`. */
  readonly isConditional?: true;
  /** Present if it has a fallback, be that a function or a chain. */
  readonly hasFallback?: true;
  /** Present if its fallback is a chain. */
  readonly fallback?: BodyOutline;
  readonly edges: readonly NodeEdge[];
}

export function outlineOf({ header, blocks }: Body, arm?: string): BodyOutline {
  return { arm, chain: header?.name, blocks: blocks.map(blockOutline) };
}

function blockOutline(block: Block): BlockOutline {
  const { name, segment, kind, policy, inner } = block;
  const { description, tags, retry } = policy;
  const { holds, isCall, waitsFor, builds, picksOne } = kind;
  const { notes = [], edges = [] } = kind.describe?.(block as never) ?? {};
  const fallback = fallbackBody(policy);
  return {
    name,
    segment,
    kind: kind.name,
    holds,
    isCall,
    waitsFor,
    builds,
    picksOne,
    repeats: repeats(kind),
    description,
    tags,
    attempts: retry?.attempts === Infinity ? null : retry?.attempts,
    notes: notesOf(policy, notes),
    bodies: inner.map(({ arm, body }) => outlineOf(body, arm)),
    isConditional: policy.when && true,
    hasFallback: policy.fallback && true,
    fallback: fallback && outlineOf(fallback, 'fallback'),
    edges,
  };
}

function notesOf(
  { when, timeout, fallback, undo, cleanup }: Policy,
  own: readonly string[],
): string[] {
  const notes = [
    when && 'when',
    ...own,
    timeout !== undefined && `timeout ${formatDuration(timeout)}`,
    fallback && 'fallback',
    undo && 'undo',
    cleanup && 'cleanup',
  ];
  return notes.filter((note) => typeof note === 'string');
}
