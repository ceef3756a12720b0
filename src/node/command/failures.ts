/** The errors of a command. They name the program, and never its arguments, which may be secrets. */

import { statSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { quote } from '../../../machines/port.js';
import { CommandError } from './error.js';

const LINES_QUOTED = 5;
const CHARACTERS_QUOTED = 1000;

export function notStarted(
  program: string,
  cwd: string | undefined,
  thrown: unknown,
): CommandError {
  const { code = 'UNKNOWN' } = thrown as NodeJS.ErrnoException;
  return new CommandError(`${quote(program)} could not be started${reason(program, cwd, code)}`, {
    code: 'COMMAND_NOT_STARTED',
    // A copy, because Node's error lists the arguments.
    cause: Object.assign(new Error(`spawn ${code}`), { code }),
  });
}

function reason(program: string, cwd: string | undefined, code: string): string {
  // Node reports a missing directory as a missing program.
  if (cwd !== undefined && !isDirectory(cwd)) {
    return `: its "cwd", ${quote(cwd)}, is not a directory. Create it first, or correct the path.`;
  }
  if (code === 'EACCES') return ': permission was denied. Make it an executable file.';
  if (code === 'E2BIG') return ': its arguments are too long. Pass the data by "stdin" or a file.';
  if (code !== 'ENOENT') return ` (${code}).`;
  return /\s/.test(program)
    ? ': there is no such program. No shell splits it, so give each argument its own place in "argv".'
    : ': there is no such program. Install it, or correct its path or PATH.';
}

function isDirectory(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

export function endedBadly(
  program: string,
  ending: Pick<CommandError, 'exitCode' | 'signal' | 'stdout' | 'stderr'>,
): CommandError {
  const { exitCode, signal, stdout, stderr } = ending;
  const how = signal ? `was ended by ${signal}` : `exited with code ${exitCode}`;
  const said = lastLines(stderr) || lastLines(stdout);
  return new CommandError(`${quote(program)} ${how}${said ? `: ${said}` : '.'}`, {
    code: 'COMMAND_FAILED',
    ...ending,
  });
}

function lastLines(text: string): string {
  return stripVTControlCharacters(text.trimEnd().slice(-CHARACTERS_QUOTED))
    .split(/[\r\n]+/)
    .slice(-LINES_QUOTED)
    .join('\n')
    .replace(/[^\P{Cc}\n\t]|\p{Cs}/gu, '')
    .trim();
}
