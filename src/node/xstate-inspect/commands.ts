/** What a receiver of `@xstate/inspect` may send, and what that does to a run. */

import * as z from 'zod/mini';
import type { Run } from '../../core/index.js';

const MESSAGE = z.discriminatedUnion('type', [
  z.object({ type: z.literal('xstate.inspecting') }),
  z.object({ type: z.literal('xstate.event'), event: z.string() }),
]);

const ENVELOPE = z.object({ origin: z.string(), data: z.looseObject({ type: z.string() }) });

const COMMAND = z.discriminatedUnion('type', [
  z.object({ type: z.literal('pause'), interrupt: z.optional(z.boolean()) }),
  z.object({ type: z.literal(['resume', 'step', 'skip']) }),
  z.object({ type: z.literal('cancel'), reason: z.optional(z.unknown()) }),
  z.object({ type: z.literal('answer'), path: z.string(), value: z.optional(z.unknown()) }),
  z.object({
    type: z.literal('edit'),
    input: z.optional(z.unknown()),
    data: z.optional(z.record(z.string(), z.unknown())),
  }),
]);

type Command = z.output<typeof COMMAND>;

type Incoming =
  | { readonly type: 'xstate.inspecting' }
  | { readonly type: 'xstate.event'; readonly origin: string; readonly command?: Command };

/**
 * Throws for a message that is not of the protocol. An event that is no command is of the protocol,
 * because a viewer offers every transition as a button, but it must not reach the chart: a forged
 * `done.invoke` would pass over a step.
 */
export function readMessage(json: unknown): Incoming {
  const message = z.parse(MESSAGE, json);
  if (message.type === 'xstate.inspecting') return message;
  const { origin, data } = z.parse(ENVELOPE, JSON.parse(message.event));
  return { type: message.type, origin, command: z.safeParse(COMMAND, data).data };
}

export function applyCommand(run: Run, command: Command): void {
  if (command.type === 'pause') return run.pause({ interrupt: command.interrupt });
  if (command.type === 'cancel') return run.cancel(command.reason);
  if (command.type === 'resume') return run.resume();
  // The protocol has no reply. The machine tells the run's logger of an answer that it refuses.
  run.actor.send(command.type === 'answer' ? { value: undefined, ...command } : command);
}
