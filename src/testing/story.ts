/** What happened in a scenario, in words. */

import { capital, quote, type RunResult } from '../../machines/port.js';
import type { Point, Strike } from './faults.js';

const LINES_SHOWN = 60;

export function nameOf({ path, role }: Pick<Point, 'path' | 'role'>): string {
  return role === 'undo' || role === 'cleanup' ? `the ${role} of ${quote(path)}` : quote(path);
}

export function faultAt({ fault, always }: Strike, point: Point): string {
  const [name, when] = [nameOf(point), always ? ' on every attempt' : ''];
  if (fault === 'crash') return `the process crashes after ${name} has had its effect`;
  if (fault === 'fail') return `${name} fails${when}`;
  if (fault === 'lost') return `the reply to ${name} is lost${when}`;
  return `the run is cancelled ${point.role === 'wait' ? `while ${name} waits` : `during ${name}`}`;
}

export function endingOf(result: RunResult): string {
  const lines = [
    result.status === 'failed'
      ? `The run failed: ${result.error.message}`
      : `The run ended as ${result.status}.`,
  ];
  for (const { message } of result.errors.slice(0, 5)) lines.push(`Among its errors: ${message}`);
  return lines.join('\n');
}

export function tell(
  chain: string,
  faults: readonly string[],
  lines: readonly string[],
  verdict: string,
  scenario: string,
): string {
  const numbered = lines.map((line, at) => `  ${at + 1}. ${capital(line)}`);
  const surplus = numbered.length - LINES_SHOWN;
  if (surplus > 1) numbered.splice(LINES_SHOWN / 2, surplus, `  … and ${surplus} more`);
  return [
    `Chain ${quote(chain)} goes wrong ${faults.length > 0 ? `when ${faults.join(', and then ')}` : 'with no fault at all'}.`,
    numbered.join('\n'),
    verdict,
    `To run only this scenario, pass { only: '${scenario.replace(/['\\]/g, '\\$&')}' }.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}
