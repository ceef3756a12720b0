import { styleText } from 'node:util';
import type { Run, RunEvent, RunResult } from 'stepchart';

type Colour = 'dim' | 'green' | 'yellow' | 'red' | 'cyan';
type Line = [colour: Colour, what: string, detail?: string];

/** Prints a line whenever something happens to a block, with the status that it last reported. */
export function printSteps(run: Pick<Run, 'on'>): void {
  const reported = new Map<string | undefined, string | undefined>();
  const colours = process.stdout.isTTY && process.stdout.hasColors();
  let startedAt: number | undefined;

  run.on('step.progress', ({ path, message }) => reported.set(path, message));
  run.on('*', (event) => {
    startedAt ??= event.time;
    const line = describe(event, reported.get(event.path));
    if (!line) return;
    const [colour, what, detail] = line;
    const time = seconds(event.time - startedAt).padStart(6);
    const label = colours ? styleText(colour, what.padEnd(9)) : what.padEnd(9);
    const subject = [event.path, detail].filter(Boolean).join(': ');
    console.log(`${time}  ${label}  ${subject}`.trimEnd());
  });
}

function describe(event: RunEvent, reported: string | undefined): Line | undefined {
  switch (event.type) {
    case 'step.started':
      return ['dim', 'started', event.attempt > 1 ? `attempt ${event.attempt}` : undefined];
    case 'step.completed':
      return ['green', 'completed', reported];
    case 'step.skipped':
      return ['dim', 'skipped', event.message];
    case 'step.retrying':
      return ['yellow', 'retrying', `${messageOf(event.error)}; again in ${seconds(event.delay)}`];
    case 'step.failed':
      return ['red', 'failed'];
    case 'step.blocked':
      return ['red', 'blocked'];
    case 'step.cancelled':
      return ['yellow', 'cancelled'];
    case 'step.undone':
      return ['yellow', 'undone'];
    case 'branch.chosen':
      return ['cyan', 'chose', event.arm];
    case 'run.paused':
      return ['cyan', 'paused'];
    case 'run.resumed':
      return ['cyan', 'resumed'];
    default:
      return undefined;
  }
}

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

const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(1)}s`;
