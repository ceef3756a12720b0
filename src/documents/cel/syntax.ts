/** What is read from an expression's syntax tree, and the two edits that are made to its text. */

import type { ASTNode } from '@marcbachmann/cel-js';

export function nodesOf(root: ASTNode): ASTNode[] {
  const nodes = [root];
  // The loop also meets what is added to the list.
  for (const { op, args } of nodes) {
    if (op === 'value') continue;
    for (const each of [args].flat(2)) if (typeof each === 'object') nodes.push(each as ASTNode);
  }
  return nodes;
}

const isVariable = (node: ASTNode | undefined, name: string): boolean =>
  node?.op === 'id' && node.args === name;

/** The blocks that it names as `results.name` or `results['name']`. */
export function resultsRead(nodes: readonly ASTNode[]): { name: string; offset: number }[] {
  // A macro may give the name to a variable of its own.
  if (nodes.some((node) => node.op === 'rcall' && isVariable(node.args[2][0], 'results')))
    return [];
  return nodes.flatMap((node) => {
    if (!['.', '.?', '[]', '[?]'].includes(node.op)) return [];
    const [holder, key] = node.args as [ASTNode, ASTNode | string];
    const name = typeof key === 'string' ? key : key.op === 'value' && key.args;
    return isVariable(holder, 'results') && typeof name === 'string'
      ? [{ name, offset: node.start }]
      : [];
  });
}

/** The texts that it gives as they are written, as in `c ? 'a' : 'b'`. */
export function textsGiven(node: ASTNode): ASTNode[] {
  if (node.op === '?:') return node.args.slice(1).flatMap(textsGiven);
  return node.op === 'value' && typeof node.args === 'string' ? [node] : [];
}

/** The keys of map literals that the library would drop without a word. */
export function droppedKeys(nodes: readonly ASTNode[]): ASTNode[] {
  const keys = nodes.flatMap((node) => (node.op === 'map' ? node.args.map(([key]) => key) : []));
  const dropped: unknown[] = ['__proto__', 'constructor', 'prototype'];
  return keys.filter(({ op, args }) => op === 'value' && dropped.includes(args));
}

interface Edited {
  readonly text: string;
  /** From an offset in `text` to the one in what was written. */
  written(offset: number): number;
}

/**
 * Lifts two rules of CEL that trip up writers of JSON: `a / b` becomes `a * dyn(1.0) / b`, so that it
 * does not truncate, and `c ? a : b` becomes `c ? dyn(a) : b`, so that `b` may be `null` or `2.5`.
 */
export function loosen(source: string, nodes: readonly ASTNode[]): Edited {
  const gap = /(?:[\s)]|\/\/.*)*/y;
  const signAfter = ({ end }: ASTNode): number => {
    gap.lastIndex = end;
    gap.test(source);
    return gap.lastIndex;
  };
  const insertions = nodes
    .flatMap((node): [number, string][] => {
      if (node.op === '/') return [[signAfter(node.args[0]), '* dyn(1.0) ']];
      if (node.op !== '?:') return [];
      return [
        [signAfter(node.args[0]) + 1, ' dyn('],
        [signAfter(node.args[1]), ')'],
      ];
    })
    .sort(([a], [b]) => a - b);
  const parts = insertions.map(
    ([at, added], i) => source.slice(insertions[i - 1]?.[0], at) + added,
  );
  return {
    text: parts.join('') + source.slice(insertions.at(-1)?.[0]),
    written: (offset) =>
      insertions.reduce(
        (left, [at, added]) => (left > at ? Math.max(at, left - added.length) : left),
        offset,
      ),
  };
}
