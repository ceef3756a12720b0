import type { AnyChain } from '../core/index.js';
import { indent, isBox, TONES, type Edge, type Node, type Part, type Shape } from './figure.js';
import { readRequest, type DiagramOptions } from './request.js';
import { sketch } from './sketch.js';

const BRACKETS: Record<Shape, readonly [string, string]> = {
  terminal: ['([', '])'],
  step: ['(', ')'],
  wait: ['[/', '/]'],
  dynamic: ['[[', ']]'],
  choice: ['{{', '}}'],
  head: ['[', ']'],
  junction: ['((', '))'],
};

const ARROWS: Record<Edge['stroke'], string> = { solid: '-->', dashed: '-.->', hidden: '~~~' };

const STYLES: Record<string, string> = {
  box: 'fill:#8892a0,fill-opacity:0.08,stroke:#8892a0',
  junction: 'fill:#8892a0,stroke:#8892a0',
  ...Object.fromEntries(
    Object.entries(TONES).map(([tone, { fill, stroke, text }]) => [
      tone,
      `fill:${fill},stroke:${stroke},color:${text}`,
    ]),
  ),
};

/**
 * Inside quotes Mermaid still reads HTML, Markdown, maths, icons and directives, so all but letters,
 * digits and a little harmless punctuation becomes an entity. So does the space in `direction TB`,
 * which its lexer takes for a statement wherever it stands.
 */
const SYNTAX = /[^\p{L}\p{M}\p{N} ,·…-]|^[ -]|(?<=direction| ) | $/gu;

/**
 * It looks for maths, icons, `\n` and its own marks for entities once more after decoding, so these
 * are split by an element that shows nothing.
 */
const SEAMS = /(?<=\$)(?=\$)|(?<=:)(?=fa-)|(?<=\\)(?=n)|(?<=ﬂ)(?=°)|(?<=¶)(?=ß)/u;

const escape = (line: string): string =>
  line
    .split(SEAMS)
    .map((piece) => piece.replace(SYNTAX, (char) => `#${char.codePointAt(0)};`))
    .join('<wbr>');

function labelOf({ title, details }: Node): string {
  const lines = [
    ...title.map((line) => `<b>${escape(line)}</b>`),
    ...details.map((line) => `<small>${escape(line)}</small>`),
  ];
  return lines.join('<br>') || ' ';
}

function partLines(part: Part): string[] {
  if (isBox(part)) {
    return [`subgraph ${part.id} [" "]`, ...indent(part.parts.flatMap(partLines)), 'end'];
  }
  const [open, close] = BRACKETS[part.shape];
  return [`${part.id}${open}"${labelOf(part)}"${close}`];
}

function edgeLine({ from, to, label, stroke }: Edge): string {
  const text = label.length > 0 ? `|"${label.map(escape).join('<br>')}"|` : '';
  return `${from} ${ARROWS[stroke]}${text} ${to}`;
}

function classOf(part: Part): string | undefined {
  if (isBox(part)) return 'box';
  return part.shape === 'junction' ? 'junction' : part.tone;
}

const flatten = (part: Part): Part[] =>
  isBox(part) ? [part, ...part.parts.flatMap(flatten)] : [part];

function styleLines(parts: readonly Part[]): string[] {
  const all = parts.flatMap(flatten);
  return Object.entries(STYLES).flatMap(([name, style]) => {
    const ids = all.filter((part) => classOf(part) === name).map(({ id }) => id);
    return ids.length > 0 ? [`classDef ${name} ${style}`, `class ${ids.join(',')} ${name}`] : [];
  });
}

/** The chain as the text of a Mermaid flowchart. Nothing of the chain is run. */
export function toMermaid(chain: AnyChain, options?: DiagramOptions): string {
  const { direction, parts, edges } = sketch(readRequest('toMermaid', chain, options));
  const lines = [...parts.flatMap(partLines), ...edges.map(edgeLine), ...styleLines(parts)];
  return [`flowchart ${direction}`, ...indent(lines), ''].join('\n');
}
