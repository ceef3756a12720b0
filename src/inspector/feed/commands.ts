import {
  isPlainObject,
  messageOf,
  quote,
  type BlockView,
  type LiveRun,
} from '../../../machines/port.js';
import type { Json } from '../protocol/marks.js';
import type { Masks } from '../protocol/masks.js';
import { preview } from '../protocol/preview.js';
import type { Command } from '../protocol/requests.js';
import { applyEdit } from './edit.js';
import type { Recorder } from './recorder.js';

function parse(text: string, what: string): Json {
  try {
    return JSON.parse(text) as Json;
  } catch (cause) {
    const advice = 'Write JSON, with text in double quotes.';
    throw new Error(`${what} cannot be read: ${messageOf(cause)}. ${advice}`, { cause });
  }
}

/** The debugger acts on the first held block, which must be the one that the person was shown. */
function firstHeld({ heldBlocks: [frame], isAtRest }: LiveRun, path: string): BlockView {
  if (frame?.path !== path) throw new Error(`The run is no longer held at ${quote(path)}.`);
  if (!isAtRest) {
    throw new Error('The run has not come to rest. Try again when its running work has ended.');
  }
  return frame;
}

function toEdit(
  frame: BlockView,
  { part, before, text }: Extract<Command, { type: 'edit' }>,
  masks: Masks,
): { input?: unknown; data?: object } {
  const { values } = frame.body.chain.data;
  const real = part === 'input' ? frame.given : values;
  const shown = preview(real, masks);
  if (JSON.stringify(shown) !== before) {
    throw new Error(`The ${part} has changed since it was shown. Edit it again.`);
  }
  const edited = applyEdit(real, shown, parse(text, `The ${part}`), part);
  if (part === 'input') return { input: edited };
  if (!isPlainObject(edited)) throw new Error('The data must stay an object.');
  const removed = Object.keys(values).map((key) => [key, undefined]);
  return { data: { ...Object.fromEntries(removed), ...edited } as object };
}

/** Rejects with the reason if the command is refused. */
export async function applyCommand(
  recorder: Recorder | undefined,
  command: Command,
  masks: Masks,
): Promise<void> {
  if (!recorder?.live) throw new Error('The run has ended, or has left the inspector.');
  const { run, state } = recorder.live;
  switch (command.type) {
    case 'pause':
      return run.pause();
    case 'resume':
      return run.resume();
    case 'cancel':
      return run.cancel('Cancelled in the inspector');
    case 'step':
      return run.debug.step();
    case 'skip':
      firstHeld(state, command.path);
      return run.debug.skip();
    case 'edit':
      return run.debug.edit(toEdit(firstHeld(state, command.path), command, masks));
    case 'answer': {
      const { wait, text } = command;
      // A path would also do for `answer`, and could approve a later opening of the same wait.
      if (!state.waits.list().some(({ id }) => id === wait)) {
        throw new Error('That wait is no longer open.');
      }
      return run.answer(wait, text.trim() === '' ? undefined : parse(text, 'The answer'));
    }
    case 'breakpoint': {
      const { path, at, on } = command;
      const others = recorder.breakpoints.filter((each) => each.path !== path || each.at !== at);
      return run.debug.setBreakpoints(on ? [...others, { path, at }] : others);
    }
  }
}
