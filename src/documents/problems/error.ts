import { count, markKind, quote, StepchartError } from '../../../machines/port.js';
import { spellOut } from '../../text/spelling.js';

/** The keys and list positions that lead from the top of a document to a value. */
export type Path = readonly (string | number)[];

export interface DocumentProblem {
  readonly message: string;
  /** From 1. Absent when the document was not text. */
  readonly line?: number;
  /** From 1, in UTF-16 code units. */
  readonly column?: number;
  readonly path: Path;
}

/** A document cannot be loaded, or a chain cannot be written as one. The message lists every problem. */
export class DocumentError extends StepchartError {
  override readonly name = 'DocumentError';
  readonly code = 'INVALID_DOCUMENT';
  readonly problems: readonly DocumentProblem[];

  constructor(problems: readonly DocumentProblem[], options: { source?: string } = {}) {
    const { source } = options;
    const heading = `${source ?? 'The document'} has ${count(problems.length, 'problem')}:`;
    super([heading, ...problems.map((each) => lineOf(each, source))].map(printable).join('\n'));
    this.problems = problems.map((each) => ({ ...each, message: printable(each.message) }));
  }

  static {
    markKind(this.prototype, 'DocumentError');
  }
}

/** `steps[0].arms["in stock"]` */
export function showPath(path: Path): string {
  const parts = path.map((key) => {
    if (typeof key === 'number') return `[${key}]`;
    return /^[\w$-]+$/.test(key) ? `.${key}` : `[${quote(key)}]`;
  });
  return parts.join('').replace(/^\./, '');
}

function lineOf({ message, line, column, path }: DocumentProblem, source?: string): string {
  const position = line === undefined ? '' : `${source ? `${source}:` : ''}${line}:${column}`;
  return `  ${[position, showPath(path), message].filter(Boolean).join(': ')}`;
}

/** Spells out what a terminal would obey, or a reader could not see. */
const printable = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cf}\u00a0\u2028\u2029]/gu, spellOut);
