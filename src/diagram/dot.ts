import type { AnyChain } from '../core/index.js';
import { indent, isBox, TONES, type Edge, type Node, type Part, type Shape } from './figure.js';
import { readRequest, type DiagramOptions } from './request.js';
import { sketch } from './sketch.js';

const SHAPES: Record<Shape, readonly string[]> = {
  terminal: ['penwidth=2'],
  step: [],
  wait: ['shape=note', 'style=filled'],
  dynamic: ['style="rounded,filled,dashed"'],
  choice: ['shape=octagon', 'style=filled', 'margin="0.08,0.02"'],
  head: ['style=filled'],
  junction: ['shape=point', 'width=0.1', 'height=0.1', 'fillcolor="#667085"'],
};

const STROKES: Record<Edge['stroke'], readonly string[]> = {
  solid: [],
  dashed: ['style=dashed'],
  hidden: ['style=invis'],
};

const DEFAULTS = [
  'graph [ranksep=0.3, nodesep=0.35, pad=0.15, style="rounded,filled", color="#b4bcc8", fillcolor="#8892a010"]',
  'node [shape=box, style="rounded,filled", color="#667085", fillcolor=white, fontname=Helvetica, fontsize=13, margin="0.2,0.08", height=0.35]',
  'edge [color="#667085", arrowsize=0.7, fontname=Helvetica, fontsize=11]',
];

/** Graphviz reads `\N` and its kin in HTML labels too. */
const escape = (line: string): string =>
  line.replace(/[&<>"\]]/g, (char) => `&#${char.codePointAt(0)};`).replaceAll('\\', '\\\\');

/** Rows of a table, because Graphviz spaces lines of two sizes unevenly within one text. */
function table(rows: readonly string[], padding: number): string {
  const cells = rows.map((row) => `<TR><TD>${row}</TD></TR>`).join('');
  return `label=<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="${padding}">${cells}</TABLE>>`;
}

function attributesOf({ shape, title, details, tone }: Node): string[] {
  const rows = [
    ...title.map((line) => `<B>${escape(line)}</B>`),
    ...details.map((line) => `<FONT POINT-SIZE="10">${escape(line)}</FONT>`),
  ];
  const attributes = [rows.length > 0 ? table(rows, 1) : 'label=""', ...SHAPES[shape]];
  if (!tone) return attributes;
  const { fill, stroke, text } = TONES[tone];
  return [...attributes, `fillcolor="${fill}"`, `color="${stroke}"`, `fontcolor="${text}"`];
}

function partLines(part: Part): string[] {
  if (!isBox(part)) return [`${part.id} [${attributesOf(part).join(', ')}]`];
  return [`subgraph cluster_${part.id} {`, ...indent(part.parts.flatMap(partLines)), '}'];
}

/** Graphviz may break a cycle anywhere and so put a head below its body. It is given none. */
function edgeLine({ from, to, label, stroke, back }: Edge): string {
  const attributes = [
    ...(label.length > 0 ? [table(label.map(escape), 3)] : []),
    ...STROKES[stroke],
    ...(back ? ['dir=back'] : []),
  ];
  const ends = back ? `${to} -> ${from}` : `${from} -> ${to}`;
  return `${ends}${attributes.length > 0 ? ` [${attributes.join(', ')}]` : ''}`;
}

/** The chain in Graphviz's DOT language. Nothing of the chain is run. */
export function toDot(chain: AnyChain, options?: DiagramOptions): string {
  const { direction, parts, edges } = sketch(readRequest('toDot', chain, options));
  const lines = [...DEFAULTS, ...parts.flatMap(partLines), ...edges.map(edgeLine)];
  return ['digraph {', ...indent([`rankdir=${direction}`, ...lines]), '}', ''].join('\n');
}
