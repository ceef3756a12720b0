/** A drawing with no syntax yet: what the Mermaid and DOT writers both read. */

export type Shape =
  | 'terminal'
  | 'step'
  | 'wait'
  | 'dynamic'
  /** The head of a block that picks one way. */
  | 'choice'
  /** The head of any other block that holds bodies. */
  | 'head'
  /** Where the ways through a block meet again. It has no text. */
  | 'junction';

export type Tone = keyof typeof TONES;

/** Dark text on a light fill, so that a coloured node can be read on any page. */
export const TONES = {
  unreached: { fill: '#f6f7f9', stroke: '#c3c9d2', text: '#667085' },
  running: { fill: '#d6e6ff', stroke: '#1d5fd1', text: '#0b2a5e' },
  waiting: { fill: '#fff0c2', stroke: '#b57d00', text: '#4d3500' },
  completed: { fill: '#d8f3df', stroke: '#2a8a4a', text: '#0f3d1e' },
  failed: { fill: '#ffdcd9', stroke: '#cc2f26', text: '#5e110c' },
  undone: { fill: '#eadcfb', stroke: '#7d47c2', text: '#371a5e' },
  stopped: { fill: '#e1e4e9', stroke: '#667085', text: '#232936' },
} as const;

/** All text is in short lines that are not empty and hold no control character. */
export interface Node {
  readonly id: string;
  readonly shape: Shape;
  readonly title: readonly string[];
  readonly details: readonly string[];
  readonly tone?: Tone;
}

/** An outline around the nodes of one block. Edges join nodes only, which both tools lay out well. */
interface Box {
  readonly id: string;
  readonly parts: Part[];
}

export type Part = Node | Box;

export interface Edge {
  readonly from: string;
  readonly to: string;
  readonly label: readonly string[];
  /** A dashed edge is off the usual way. A hidden one only keeps its target after its source. */
  readonly stroke: 'solid' | 'dashed' | 'hidden';
  /** It leads to an earlier node. Without these the figure has no cycle. */
  readonly back: boolean;
}

export interface Figure {
  readonly direction: 'TB' | 'LR';
  readonly parts: readonly Part[];
  readonly edges: readonly Edge[];
}

export const isBox = (part: Part): part is Box => 'parts' in part;

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
