/** The edges of a graph, worked out once when it is defined. Nodes are known by position. */

export interface Vertex {
  readonly after: readonly number[];
  readonly dependents: readonly number[];
  /** Of two ready nodes, the one with the lower rank starts first. */
  readonly rank: number;
}

interface Declared {
  /** Earlier positions, each once. */
  readonly after: readonly number[];
  readonly priority: number;
}

/** Ranks by highest priority, then most transitive dependents, then first declared. */
export function toVertices(nodes: readonly Declared[]): Vertex[] {
  const vertices = nodes.map(({ after, priority }) => {
    return { after, priority, dependents: [] as number[], reach: 0n, weight: 0, rank: 0 };
  });
  vertices.forEach(({ after }, position) => {
    for (const earlier of after) vertices[earlier]?.dependents.push(position);
  });
  // `reach` has a bit for each transitive dependent. Those all come later, so one pass back is enough.
  for (const vertex of [...vertices].reverse()) {
    for (const later of vertex.dependents) {
      vertex.reach |= (vertices[later]?.reach ?? 0n) | (1n << BigInt(later));
    }
    vertex.weight = countBits(vertex.reach);
  }
  [...vertices]
    .sort((a, b) => b.priority - a.priority || b.weight - a.weight)
    .forEach((vertex, rank) => (vertex.rank = rank));
  return vertices.map(({ after, dependents, rank }) => ({ after, dependents, rank }));
}

function countBits(bits: bigint): number {
  const hex = bits.toString(16);
  let total = 0;
  for (let at = 0; at < hex.length; at += 7) {
    for (let word = parseInt(hex.slice(at, at + 7), 16); word > 0; word &= word - 1) total++;
  }
  return total;
}

/** The nodes that can be reached from `start` along one kind of edge, in declared order. */
export function reachable(
  vertices: readonly Vertex[],
  start: number,
  edges: 'after' | 'dependents',
): number[] {
  // The loop also meets what is added to the set.
  const found = new Set(vertices[start]?.[edges]);
  for (const position of found)
    for (const next of vertices[position]?.[edges] ?? []) found.add(next);
  return [...found].sort((a, b) => a - b);
}
