import type { StepContext } from '../../../machines/port.js';
import { readyMadeFactory, type ReadyMadeFactory } from '../../ready-made/step-factory.js';
import { execute, type CommandResult } from './execute.js';
import { inCode, inDocuments, type CommandParams } from './params.js';

/** By idempotency key: the processes of an attempt that was abandoned, until they are gone. */
const terminating = new Map<string, Promise<unknown>>();

/**
 * A step that runs a program, with no shell. What it prints goes to the log and into the output. A
 * cancel or a timeout ends its whole process tree.
 */
export const command: ReadyMadeFactory<CommandParams, CommandResult> = readyMadeFactory({
  use: 'command',
  inDocuments,
  inCode,
  run: afterEarlierAttempt,
});

/** A timeout does not wait for its attempt, and a retry must not find the old port or lock still held. */
async function afterEarlierAttempt(
  params: CommandParams,
  ctx: StepContext,
): Promise<CommandResult> {
  const { key, signal } = ctx;
  await terminating.get(key);
  const result = execute(params, ctx);
  const noteDying = (): void => {
    const gone = Promise.allSettled([terminating.get(key), result]).then(() => {
      if (terminating.get(key) === gone) terminating.delete(key);
    });
    terminating.set(key, gone);
  };
  signal.addEventListener('abort', noteDying);
  return result.finally(() => signal.removeEventListener('abort', noteDying));
}
