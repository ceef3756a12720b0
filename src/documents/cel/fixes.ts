/** The sentence that tells how to mend an expression which the library has refused. */

import type { ASTNode } from '@marcbachmann/cel-js';
import { quote } from '../../../machines/port.js';
import { nearest, suggest } from '../../text/nearest.js';
import { environmentFor, VARIABLES, type Setting } from './environment.js';

interface Failure {
  readonly code?: string;
  readonly summary?: string;
  readonly node?: ASTNode;
}

const CONVERT = 'Convert one side, as with string() or double().';

/** Habits from other languages, looked for outside the expression's quoted texts. */
const HABITS: [RegExp, string][] = [
  [/\$\{|^\{\{/, 'Write the expression bare, without ${ } or {{ }}.'],
  [/[“”‘’`]/, 'Put text in straight quotes.'],
  [/[=!]==|[^=!<>]=[^=]/, 'Compare with == or !=.'],
  [/(^|\s)(and|or|not)\s/i, 'Write &&, || and ! for "and", "or" and "not".'],
  [/\?\.|\?\?/, 'For a key that may be absent, write a.?b.orValue(…).'],
  [/\.includes\(/, 'Write "item in list", or text.contains(part).'],
];

function fixForVariable(name: string, bare: string, setting: Setting): string {
  const hyphenated = /\bresults\.(\w+(?:-\w+)+)/.exec(bare)?.[1];
  if (hyphenated?.split('-').includes(name)) return `Write results['${hyphenated}'].`;
  if (name === 'item' && setting === 'step') return 'In a forEach, the item is "input".';
  const names = suggest(name, VARIABLES[setting]);
  if (nearest(name, VARIABLES[setting])) return names;
  return setting === 'retryOn'
    ? `Use "error", as in error.code == 'ECONNRESET'.`
    : `${names} Text in an expression needs quotes of its own.`;
}

export function fixAtLoad(error: unknown, source: string, setting: Setting): string {
  const { code, node } = error as Failure;
  const bare = source.replace(/"[^"]*"|'[^']*'/g, "''");
  if (code === 'unknown_variable' && node?.op === 'id') {
    return fixForVariable(node.args, bare, setting);
  }
  const habit = HABITS.find(([sign]) => sign.test(bare));
  if (habit) return habit[1];
  if (node?.op === 'call' || node?.op === 'rcall') {
    const names = environmentFor(setting)
      .getDefinitions()
      .functions.map(({ name }) => name);
    const near = nearest(node.args[0], names);
    if (near && near !== node.args[0]) return `Did you mean ${quote(near)}?`;
  }
  return code === 'no_such_overload' ? CONVERT : 'Correct the expression.';
}

export function fixAtRun(error: unknown): string {
  const { code, summary, node } = error as Failure;
  if (code === 'no_such_overload') return CONVERT;
  if (code !== 'no_such_key') return 'Correct it, or the value that it reads.';
  if (summary?.endsWith(': length')) return 'For the length of a list or a text, write size(a).';
  const holder = node?.op === '.' && node.args[0].op === 'id' && node.args[0].args;
  const fix = 'Where a key may be absent, write has(a.b) or a.?b.orValue(…).';
  if (holder === 'results') return `A block has a result only once it has completed. ${fix}`;
  return holder === 'input'
    ? `${fix} After the first block, the chain's own input is "chainInput".`
    : fix;
}
