/** An expression is parsed and checked when its document loads, and evaluated when it is asked. */

import type { ASTNode, ParseError } from '@marcbachmann/cel-js';
import { messageOf, show, ValidationError } from '../../../machines/port.js';
import { suggest } from '../../text/nearest.js';
import type { Scope } from '../model/scope.js';
import { showPath, type Path } from '../problems/error.js';
import { environmentFor, VARIABLES, type Setting, type Variables } from './environment.js';
import { fixAtLoad, fixAtRun } from './fixes.js';
import { droppedKeys, loosen, nodesOf, resultsRead, textsGiven } from './syntax.js';
import { fromCel, toCel } from './values.js';

export type Evaluate = (variables: Variables) => unknown;

/** What an expression must give: the CEL types that may be it, and the words for it. */
export interface Wanted {
  readonly types: RegExp;
  readonly words: string;
  /** The only texts that it may give. */
  readonly choices?: readonly string[];
}

export const A_CONDITION: Wanted = { types: /^bool$/, words: 'true or false' };

const summaryOf = (error: unknown): string =>
  (error as Partial<ParseError>).summary ?? messageOf(error);

/** The cause of a failure is the library's error, which has a `code`. */
export const lacksKey = (error: unknown): boolean =>
  ((error as Error).cause as Partial<ParseError> | undefined)?.code === 'no_such_key';

export function compile(
  source: string,
  path: Path,
  scope: Scope,
  { setting = 'step', wanted }: { setting?: Setting; wanted?: Wanted } = {},
): Evaluate | undefined {
  const environment = environmentFor(setting);
  const report = (offset: number, message: string): undefined =>
    scope.problems.add(path, message, { text: source, offset });
  let written = (offset: number): number => offset;
  let program: ReturnType<typeof environment.parse>;
  let nodes: ASTNode[];
  let type: string;
  try {
    program = environment.parse(source);
    nodes = nodesOf(program.ast);
    const edited = loosen(source, nodes);
    written = edited.written;
    if (edited.text !== source) program = environment.parse(edited.text);
    const checked = program.check();
    if (!checked.valid) throw checked.error;
    type = checked.type ?? 'dyn';
  } catch (error) {
    const offset = written((error as Partial<ParseError>).range?.start ?? 0);
    return report(
      offset,
      `This is not valid CEL (${summaryOf(error)}). ${fixAtLoad(error, source, setting)}`,
    );
  }
  if (wanted && !type.startsWith('dyn') && !wanted.types.test(type)) {
    report(0, `This expression gives a value of type ${type}. Make it give ${wanted.words}.`);
  }
  const choices = wanted?.choices ?? [];
  for (const { args, start } of choices.length > 0 ? textsGiven(nodes[0] as ASTNode) : []) {
    if (choices.includes(args as string)) continue;
    report(start, `No arm or route is named ${show(args)}. ${suggest(args as string, choices)}`);
  }
  for (const { args, start } of droppedKeys(nodes)) {
    report(start, `A CEL map cannot have the key ${show(args)}. Write the map around the $cel.`);
  }
  for (const { name, offset } of resultsRead(nodes)) {
    scope.reads.push({ name, path, spot: { text: source, offset } });
  }

  const named = new Set<unknown>(nodes.map(({ op, args }) => op === 'id' && args));
  const used = VARIABLES[setting].filter((name) => named.has(name));
  const where = `The expression ${show(source)} at ${showPath(path)}`;
  return (variables) => {
    let value: unknown;
    try {
      value = fromCel(program(new Map(used.map((name) => [name, toCel(variables(name))]))));
    } catch (cause) {
      const fix = fixAtRun(cause);
      const error = new ValidationError(`${where} failed (${summaryOf(cause)}). ${fix}`);
      throw Object.defineProperty(error, 'cause', { value: cause, configurable: true });
    }
    if (wanted !== A_CONDITION || typeof value === 'boolean') return value;
    throw new ValidationError(`${where} gave ${show(value)}. Make it give ${wanted.words}.`);
  };
}
