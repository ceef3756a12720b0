/**
 * Reads YAML, and so JSON, into plain data, and remembers where each value stood. The library parses;
 * aliases are expanded here, where each repeat can be counted against the limits.
 */

import * as YAML from 'yaml';
import { isPlainObject, quote } from '../../machines/port.js';
import { suggest } from '../text/nearest.js';
import type { Position } from '../text/text-file.js';
import type { Path } from './problems/error.js';
import {
  Budget,
  MAX_NESTING,
  MAX_PROBLEMS,
  MAX_VALUES,
  TOO_DEEP,
  TOO_MANY,
} from './problems/limits.js';
import type { Problems, Spot } from './problems/problems.js';

/** Offsets in the text. */
interface Place {
  readonly key: number;
  readonly value: number;
}

const OPTIONS = { schema: 'core', resolveKnownTags: false, uniqueKeys: false } as const;

const QUOTE_IT = 'If this is an expression or other text, put it in quotes.';
const HINTS: Partial<Record<YAML.ErrorCode, string>> = {
  BLOCK_AS_IMPLICIT_KEY: `Check the indentation. ${QUOTE_IT}`,
  BAD_INDENT: 'Check the indentation and the brackets.',
  BLOCK_IN_FLOW: `Check for a missing comma. ${QUOTE_IT}`,
  MISSING_CHAR: 'Check the indentation and the punctuation, here and on the line above.',
  MULTILINE_IMPLICIT_KEY: 'Check the indentation, and that ": " with its space follows each key.',
  TAG_RESOLVE_FAILED: QUOTE_IT,
  UNEXPECTED_TOKEN: QUOTE_IT,
  TAB_AS_INDENT: 'Indent with spaces.',
};

const startOf = (node: unknown): number | undefined =>
  YAML.isNode(node) ? node.range?.[0] : undefined;

/** What follows a last `---`, or a file with only comments. */
const isBlank = (node: unknown): boolean =>
  node === null || (YAML.isScalar(node) && !node.source && !node.tag);

class Reader {
  readonly #text: string;
  readonly #problems: Problems;
  readonly #lines = new YAML.LineCounter();
  readonly #budget = new Budget();
  readonly #targets = new Map<YAML.Alias, YAML.Node>();
  readonly #places = new Map<unknown, Map<string | number, Place>>();
  readonly #around = new Set<unknown>();

  constructor(text: string, problems: Problems) {
    this.#text = text;
    this.#problems = problems;
  }

  read(): unknown {
    const composer = new YAML.Composer(OPTIONS);
    const [first, second] = [...composer.compose(this.#tokens(), true, this.#text.length)].filter(
      ({ contents, errors }) => errors.length > 0 || !isBlank(contents),
    );
    if (!first) this.#stop(0, [], 'The document is empty. Give it a "name" and "steps".');
    const slips = [...first.errors, ...first.warnings];
    for (const [at, { message, code, pos }] of slips.entries()) {
      if (slips[at - 1]?.pos[0] === pos[0]) continue;
      this.#add(pos[0], [], `${message.replace(/\.$/, '')}. ${HINTS[code] ?? ''}`.trim());
    }
    if (second) this.#add(second.range[0], [], 'A second document begins here. Keep one a file.');
    // What a parser makes of broken syntax is a guess, and problems found in it would mislead.
    if (slips.length > 0) throw this.#problems.error();
    this.#findAnchors(first);
    const root = this.#value(first.contents, []);
    const start = startOf(first.contents) ?? 0;
    this.#problems.locate = (path, spot) => this.#position(this.#offset(root, start, path, spot));
    return root;
  }

  /** Feeds the parser by hand, to stop at the first limit that is broken and not at the end of the text. */
  *#tokens(): Generator<YAML.CST.Token> {
    const parser = new YAML.Parser(this.#lines.addNewLine);
    this.#lines.addNewLine(0);
    let strays = 0;
    // Each of these comes with a value, so too many of one kind need not be parsed to be refused.
    const signs = new Map([',', '-', ':', '?', '[', '{', '---'].map((sign) => [sign, 0]));
    for (const lexeme of new YAML.Lexer().lex(this.#text)) {
      const seen = signs.get(lexeme);
      if (seen === MAX_VALUES) this.#stop(parser.offset, [], TOO_MANY);
      if (seen !== undefined) signs.set(lexeme, seen + 1);
      for (const token of parser.next(lexeme)) {
        if (token.type === 'error') strays++;
        yield token;
      }
      if (strays > MAX_PROBLEMS) return;
      // The stack also holds the document, and the scalar that is being read.
      if (parser.stack.length > MAX_NESTING + 2) this.#stop(parser.offset, [], TOO_DEEP);
    }
    yield* parser.end();
  }

  #findAnchors(document: YAML.Document): void {
    const anchors = new Map<string, YAML.Node>();
    YAML.visit(document, {
      Node: (_, node) => {
        if (!YAML.isAlias(node)) return void (node.anchor && anchors.set(node.anchor, node));
        const target = anchors.get(node.source);
        if (target) return void this.#targets.set(node, target);
        const fix = suggest(node.source, [...anchors.keys()], QUOTE_IT);
        this.#add(startOf(node), [], `No anchor ${quote(node.source)} stands above this. ${fix}`);
      },
    });
  }

  #value(given: unknown, path: Path): unknown {
    const node = YAML.isAlias(given) ? this.#targets.get(given) : given;
    const broken = this.#budget.spend(YAML.isScalar(node) && node.value, path);
    if (broken) this.#stop(startOf(given), path.slice(0, 6), broken);
    if (YAML.isScalar(node)) return this.#scalar(node, path);
    if (!YAML.isCollection(node)) return node;
    if (this.#around.has(node)) {
      const message = 'This alias stands inside its own anchor. To repeat steps, use a loop.';
      return this.#add(startOf(given), path, message);
    }
    // A merge goes deeper without making the path longer.
    if (this.#around.size > MAX_NESTING) this.#stop(startOf(given), path.slice(0, 6), TOO_DEEP);
    this.#around.add(node);
    const places = new Map<string | number, Place>();
    const value = YAML.isMap(node)
      ? this.#map(node, path, places)
      : node.items.map((item, index) => {
          const start = startOf(item) ?? 0;
          places.set(index, { key: start, value: start });
          return this.#value(item, [...path, index]);
        });
    this.#places.set(value, places);
    this.#around.delete(node);
    return value;
  }

  #scalar(node: YAML.Scalar, path: Path): unknown {
    const { value, source = '' } = node;
    if (typeof value !== 'number' || !/^[-+]?\d+$/.test(source)) return value;
    if (Number.isSafeInteger(value) || String(value) === source) return value;
    const message = 'This number has more digits than JavaScript keeps. Put it in quotes.';
    return this.#add(startOf(node), path, message);
  }

  #map(node: YAML.YAMLMap, path: Path, places: Map<string | number, Place>): object {
    const entries = new Map<string, unknown>();
    const own = new Map<string, number>();
    for (const pair of node.items) {
      const at = startOf(pair.key) ?? startOf(node) ?? 0;
      const written = YAML.isAlias(pair.key) ? this.#targets.get(pair.key) : pair.key;
      if (!YAML.isScalar(written)) {
        const isTemplate = this.#text.startsWith('{{', at - 1);
        const fix = isTemplate ? 'To compute a value, write { $cel: … }, not {{ … }}.' : QUOTE_IT;
        this.#add(at, path, `A key must be text. ${fix}`);
        continue;
      }
      // As it was typed, so that the keys `1.10` and `null` stay what they look like.
      const key = written.source ?? String(written.value);
      const earlier = own.get(key);
      if (key === '<<' && written.type === 'PLAIN') {
        for (const merged of [this.#value(pair.value, path)].flat()) {
          if (merged === undefined) continue;
          if (!isPlainObject(merged))
            this.#add(at, path, '"<<" merges maps only. Give it an alias of one.');
          for (const [name, place] of (isPlainObject(merged) && this.#places.get(merged)) || []) {
            if (entries.has(name as string)) continue;
            entries.set(name as string, (merged as Record<string, unknown>)[name]);
            places.set(name, place);
          }
        }
      } else if (earlier !== undefined) {
        const message = `The key ${quote(key)} is already on line ${this.#position(earlier).line}. Keep one of them.`;
        this.#add(at, [...path, key], message);
      } else {
        own.set(key, at);
        entries.set(key, this.#value(pair.value, [...path, key]));
        places.set(key, { key: at, value: startOf(pair.value) ?? at });
      }
    }
    return Object.fromEntries(entries);
  }

  /** A path that leads to nothing is placed at the last value that it passes. */
  #offset(root: unknown, start: number, path: Path, spot: Spot | undefined): number {
    let [holder, place] = [root, { key: start, value: start }];
    for (const key of path) {
      const next = this.#places.get(holder)?.get(key);
      if (!next) return place.value;
      [holder, place] = [(holder as Record<string, unknown>)[key], next];
    }
    if (typeof spot !== 'object') return spot === 'key' ? place.key : place.value;
    // Escapes and folded lines shift the characters of a text. Its start is then the best there is.
    const inner = [place.value, place.value + 1].find((at) => this.#text.startsWith(spot.text, at));
    return inner === undefined ? place.value : inner + spot.offset;
  }

  #position(offset = 0): Position {
    const { line, col } = this.#lines.linePos(offset);
    return { line, column: col };
  }

  #add(offset: number | undefined, path: Path, message: string): undefined {
    return this.#problems.addAt(this.#position(offset), path, message);
  }

  #stop(offset: number | undefined, path: Path, message: string): never {
    return this.#problems.stop(this.#position(offset), path, message);
  }
}

export const readYaml = (text: string, problems: Problems): unknown =>
  new Reader(text, problems).read();
