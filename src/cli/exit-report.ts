/** What the end of a run means for the person: the exit code, what went wrong, and what to type next. */

import { count, isInstance, list, messageOf, quote, type OpenWait } from '../../machines/port.js';
import { textOf } from '../node/terminal/text.js';
import type { Request } from './arguments.js';
import { EXIT } from './exit-codes.js';
import type { Supervised } from './supervise.js';
import { codeOf, placeOf } from './thrown.js';

export interface ExitReport {
  readonly exitCode: number;
  readonly lines: readonly string[];
}

const MOST_LISTED = 10;

/** As one word of a shell. */
function word(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  return process.platform === 'win32' ? quote(text) : `'${text.replaceAll("'", "'\\''")}'`;
}

export function resumeCommand({ file, store = '', registry }: Request, id: string): string {
  const words = ['stepchart', 'resume', file, id, '--store', store];
  if (registry) words.push('--registry', registry);
  return words.map(word).join(' ');
}

function abridged(lines: string[], noun: string): string[] {
  const more = lines.length - MOST_LISTED;
  return more > 0
    ? [...lines.slice(0, MOST_LISTED), `… and ${count(more, `more ${noun}`)}.`]
    : lines;
}

function describeWaits(waiting: readonly OpenWait[]): string[] {
  const lines = waiting.map(
    ({ path, prompt }) =>
      `It waits for an answer at ${quote(path)}${prompt === undefined ? '.' : `: ${textOf(prompt)}`}`,
  );
  return abridged(lines, 'wait');
}

function mainExitReport(
  { result, stop, waiting }: Supervised,
  request: Request,
  id: string,
): ExitReport {
  const resume = resumeCommand(request, id);
  const answer = `--answer ${word(`${waiting[0]?.path}=JSON`)}`;
  const retry = request.store ? [`To run it again from there: ${resume} --retry`] : [];
  const exitReport = (exitCode: number, ...lines: string[]): ExitReport => ({ exitCode, lines });

  if (result.status === 'completed') return exitReport(EXIT.completed);
  if (result.status === 'failed') {
    const { message, cause } = result.error;
    // The chain's own schema has refused the input, which a retry would give it again.
    if (codeOf(result.error) === 'INVALID_VALUE' && result.steps.length === 0) {
      return exitReport(EXIT.refused, message, 'Start a new run with an --input that fits.');
    }
    // These are mistakes in a step's code, which the message alone does not find.
    const isBug = [TypeError, ReferenceError, RangeError].some((kind) => isInstance(cause, kind));
    return exitReport(EXIT.failed, message + (isBug ? placeOf(cause) : ''), ...retry);
  }
  if (result.status === 'detached' && result.error) {
    const lost = `The run ${quote(id)} was broken off, and not unwound`;
    return codeOf(result.error) === 'CONFLICT'
      ? exitReport(EXIT.failed, `${lost}: another process has taken it over, or deleted it.`)
      : exitReport(EXIT.failed, `${lost}: ${messageOf(result.error)}`, `To go on: ${resume}`);
  }
  if (result.status === 'detached') {
    const lines = [
      `The run ${quote(id)} has not ended, and is stored.`,
      ...describeWaits(waiting),
      `To go on: ${resume}${waiting.length > 0 ? ` ${answer}` : ''}`,
    ];
    if (stop?.why === 'refused') return exitReport(EXIT.refused, stop.message, ...lines);
    return exitReport(EXIT.stored, ...lines);
  }
  switch (stop?.why) {
    case 'refused':
      return exitReport(EXIT.refused, stop.message, 'The run was cancelled.');
    case 'unanswered':
      return exitReport(
        EXIT.failed,
        'The run was cancelled, since there is no terminal to ask on.',
        ...describeWaits(waiting),
        `Add ${answer}, or --store runs.db to answer later.`,
      );
    case 'stalled':
      return exitReport(
        EXIT.failed,
        `The run was cancelled, since ${list(stop.active)} awaits a promise that nothing is left to settle.`,
        ...retry,
      );
    default:
      return exitReport(EXIT.cancelled, 'Cancelled.', ...retry);
  }
}

export function exitReportFor(supervised: Supervised, request: Request, id: string): ExitReport {
  const { exitCode, lines } = mainExitReport(supervised, request, id);
  const { result, unused } = supervised;
  // A run that completed has absorbed its errors; in any other, an undo may have failed.
  const errors = result.status === 'completed' ? [] : result.errors.toReversed();
  const also = errors.map(({ message }) => `Also: ${message}`);
  const spare = unused.map(({ target }) => `The answer for ${quote(target)} was not used.`);
  return { exitCode, lines: [...lines, ...abridged(also, 'error'), ...spare] };
}
