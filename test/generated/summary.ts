/** What the engine and the interpreter must agree on, as lines of text that diff well. */
import { allBlocks, isConcurrent, type Spec } from './spec.js';
import { show } from './values.js';
import type { Call } from './world.js';

/** A `StepError`, or an error of the chain itself, which has no path. */
export interface Reported {
  readonly path?: string;
  readonly hook?: string;
  readonly cause?: unknown;
}

export interface Ended {
  readonly status: string;
  readonly output?: unknown;
  readonly error?: Reported;
  readonly errors: readonly Reported[];
  readonly data: unknown;
  readonly durationMs: number;
}

export interface Summary {
  readonly ending: string;
  readonly calls: readonly string[];
  readonly errors: readonly string[];
  readonly written: readonly string[];
  readonly durationMs?: number;
}

function showError({ path, hook, cause }: Reported): string {
  return `${show(cause)} at ${path}${hook ? ` in ${hook}` : ''}`;
}

export function showCall({ role, path, attempt, input, saw }: Call): string {
  return `${role} ${path}${attempt ? ` #${attempt}` : ''} ${input}${saw ? ` saw ${saw}` : ''}`;
}

function showTimed(call: Call): string {
  const aborted = call.abortedAt === undefined ? '' : ` aborted at ${call.abortedAt}`;
  return `${String(call.at).padStart(9)} ${showCall(call)}${aborted}`;
}

/** Concurrent members may take their turns within one instant in any order. */
function inOrder(spec: Spec, lines: string[]): string[] {
  return allBlocks(spec.body.blocks).some(isConcurrent) ? lines.sort() : lines;
}

export function summarise(spec: Spec, ended: Ended, calls: readonly Call[]): Summary {
  const { status, error, durationMs } = ended;
  const failure = error && (error.path === undefined ? show(error) : showError(error));
  return {
    ending: `${status} ${status === 'completed' ? show(ended.output) : (failure ?? '')}`,
    calls: inOrder(spec, calls.map(showTimed)),
    errors: ended.errors.map(showError).sort(),
    written: inOrder(spec, [...(ended.data as { written: string[] }).written]),
    durationMs,
  };
}

/** The same without times and the traces of interruptions, for runs that were held up on their way. */
export function summariseUntimed(spec: Spec, ended: Ended, calls: readonly Call[]): Summary {
  const { ending, errors, written } = summarise(spec, ended, []);
  const lines = calls
    .filter((call) => !call.interrupted)
    .map((call) => showCall(call).replace(/,uncertain:\w+/, ''));
  return { ending, errors, written, calls: inOrder(spec, lines) };
}
