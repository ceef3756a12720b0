/** Where a block stands, and the two things that take time there: calling user code, and waiting. */
import type { Reported } from '../summary.js';
import type { Header, Script } from '../spec.js';
import type { Ctx, Reply, Role, World } from '../world.js';
import { CANCELLED, failed, type Failed, type Stopped } from './outcome.js';
import type { Scope, TieClock } from './scope.js';

export interface RunState {
  readonly world: World;
  readonly clock: TieClock;
  readonly grace: number;
  readonly errors: Reported[];
  /** How many blocks have ended. */
  ends: number;
  /** The waits that hold an early answer. */
  readonly early: Set<string>;
  /** What has happened, in words, for the test that the generator reaches everything. */
  readonly seen: Set<string>;
}

export interface ChainState {
  readonly input: unknown;
  readonly header: Header;
  readonly owner: string;
  readonly written: string[];
}

export interface Place {
  readonly run: RunState;
  readonly chain: ChainState;
  readonly scope: Scope;
  readonly results: Readonly<Record<string, unknown>>;
  readonly index: number;
  /** What led a flow to this node. */
  readonly error?: unknown;
  /** A retry from 'failed' may yet want what completes here, so a failure unwinds nothing. */
  readonly keeps: boolean;
  /** Tells the blocks around that a failure is on its way, before anything is unwound. */
  readonly doom: (failure: Failed) => void;
  /** Tells the blocks around that an attempt was abandoned. */
  readonly doubt: () => void;
}

export type Replied = (Reply & { readonly status: 'replied' }) | Stopped;

/** Lists a failure in the run's `errors`, once. */
export function report({ run }: Place, failure: Failed | undefined): void {
  if (!failure || failure.reported) return;
  run.errors.push({ path: failure.path, hook: failure.hook, cause: failure.error });
}

function whenAborted(signal: AbortSignal, callback: () => void): () => void {
  signal.addEventListener('abort', callback);
  return () => signal.removeEventListener('abort', callback);
}

/** These do the block's work: they get a cancel's grace, and abandoning them leaves things uncertain. */
const WITH_EFFECT: readonly Role[] = ['step', 'before', 'fallback', 'undo', 'cleanup'];

/** Awaits user code. Once the scope has stopped, work may still succeed, but nothing fails. */
export async function settle<Value>(
  place: Place,
  role: Role,
  path: string,
  start: () => Value | Promise<Value>,
): Promise<{ status: 'replied'; value: Value } | Stopped> {
  const { scope, run, doubt } = place;
  if (scope.stopped.aborted) return CANCELLED;
  let unlisten = (): void => {};
  try {
    const value = await new Promise<Value>((resolve, reject) => {
      unlisten = WITH_EFFECT.includes(role)
        ? whenAborted(scope.abandoned, () => reject(doubt()))
        : whenAborted(scope.stopped, reject);
      Promise.resolve(start()).then(resolve, reject);
    });
    return { status: 'replied', value };
  } catch (error) {
    if (!scope.stopped.aborted) return failed(error, path);
    if (!scope.abandoned.aborted && error instanceof Error) report(place, failed(error, path));
    return CANCELLED;
  } finally {
    unlisten();
    scope.touch(run.clock.now());
  }
}

export async function call(
  place: Place,
  role: Role,
  script: Script,
  input: unknown,
  own: Ctx,
): Promise<Replied> {
  const { run, scope, results, index, error, chain } = place;
  const ctx = { signal: scope.stopped, results, index, error, chainInput: chain.input, ...own };
  const reply = await settle(place, role, own.path, () => run.world.call(role, script, input, ctx));
  return reply.status === 'replied' ? { status: 'replied', ...reply.value } : reply;
}

export function ask(
  place: Place,
  role: Role,
  script: Script,
  input: unknown,
  path: string,
): Promise<Replied> {
  return call(place, role, script, input, { path });
}

/** Whether the whole time passed before the scope stopped. */
export async function wait({ scope, run }: Place, ms: number): Promise<boolean> {
  if (ms > 0) await run.clock.sleep(ms, scope.stopped).catch(() => {});
  scope.touch(run.clock.now());
  return !scope.stopped.aborted;
}
