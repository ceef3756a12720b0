import { spawn, type ChildProcessWithoutNullStreams as Child } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { isUrl, throwIfAborted, toMilliseconds, type StepContext } from '../../../machines/port.js';
import { endedBadly, notStarted } from './failures.js';
import { LineLog } from './line-log.js';
import type { CommandParams } from './params.js';
import { HAS_GROUPS, ProcessTree } from './process-tree.js';
import { Tail } from './tail.js';

export interface CommandResult {
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
  /** One of the two was longer than `maxBytes`, and has lost its start. */
  readonly truncated: boolean;
}

const MAX_BYTES = 1024 * 1024;
const MAX_LOG_LINES = 10_000;
/** Less than a run's default grace, so that a cancelled run ends after its commands. */
const KILL_AFTER = 2000;
/** How long to go on reading from a pipe that something holds open after the program has exited. */
const LINGER = 500;

/** Runs the program once. When this settles, nothing of its process tree is left. */
export async function execute(params: CommandParams, ctx: StepContext): Promise<CommandResult> {
  const { maxBytes = MAX_BYTES, maxLogLines = MAX_LOG_LINES, okCodes = [] } = params;
  const { signal } = ctx;
  const [program = '', ...args] = params.argv.map(String);
  const cwd = isUrl(params.cwd) ? fileURLToPath(params.cwd) : params.cwd;
  throwIfAborted(signal);

  let child: Child;
  try {
    const env = environment(params);
    child = spawn(program, args, { cwd, env, detached: HAS_GROUPS, windowsHide: true });
    if (child.pid === undefined) throw (await once(child, 'error'))[0];
  } catch (error) {
    throw notStarted(program, cwd, error);
  }
  const tree = new ProcessTree(child, child.pid, toMilliseconds(params.killAfter) ?? KILL_AFTER);
  const closed = Promise.allSettled([once(child.stdout, 'close'), once(child.stderr, 'close')]);
  const tails = { stdout: new Tail(maxBytes), stderr: new Tail(maxBytes) };
  const log = new LineLog(ctx.log, maxLogLines);
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].on('data', (chunk: Buffer) => tails[stream].add(chunk));
    log.follow(child[stream], stream);
  }
  // A program need not read its input.
  child.stdin.on('error', () => undefined).end(params.stdin);

  const exited = await once(child, 'exit', { signal }).then(
    () => true,
    () => false,
  );
  if (exited) await linger(closed);
  await tree.end();
  await linger(closed);
  for (const pipe of child.stdio) pipe?.destroy();
  await closed;
  // A program that answers SIGTERM by exiting with 0 has not done its work.
  if (!exited) throw signal.reason;

  const { exitCode, signalCode } = child;
  const output = { stdout: tails.stdout.text(), stderr: tails.stderr.text() };
  if (exitCode !== null && (exitCode === 0 || okCodes.includes(exitCode))) {
    return { exitCode, ...output, truncated: tails.stdout.truncated || tails.stderr.truncated };
  }
  const ending = { exitCode: exitCode ?? undefined, signal: signalCode ?? undefined };
  throw endedBadly(program, { ...ending, ...output });
}

function environment({ env = {}, inheritEnv = true }: CommandParams): NodeJS.ProcessEnv {
  const entries = Object.entries({ ...(inheritEnv && process.env), ...env });
  return Object.fromEntries(
    entries.flatMap(([name, value]) => (value == null ? [] : [[name, String(value)]])),
  );
}

async function linger(closed: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([closed, new Promise((resolve) => (timer = setTimeout(resolve, LINGER)))]);
  clearTimeout(timer);
  // If this process was busy, the timer has fired ahead of data that is waiting in the pipe.
  await nextTurn();
}
