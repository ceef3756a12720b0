import type { RunResult } from 'stepchart';

/** Says why a run did not complete, and sets the exit code to match. */
export function printFailure(result: Exclude<RunResult, { status: 'completed' }>): void {
  const cancelled = result.status === 'cancelled';
  console.error(`\n${cancelled ? 'Cancelled.' : messageOf(result.error)}`);
  for (const error of result.errors) console.error(error.message);
  process.exitCode = cancelled ? 130 : 1;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
