import type { AnyActorRef } from 'xstate';
import {
  dropCursor,
  EVENT_TYPES,
  Listeners,
  REPLY,
  takeSnapshot,
  type ChainEvent,
  type RunEvent,
  type RunResult,
  type RunSnapshot,
  type RunState,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { checkpoint, noteState } from '../checkpoints/writing.js';
import { runSubject } from '../options/run.js';
import { DebugHandle } from './debug.js';
import { streamEvents } from './event-stream.js';
import { nextOpening } from './next-opening.js';
import type { Run } from './run.js';

/** A registered symbol, so that a tool loaded by `import` can watch a run made by `require`. */
const STATE = Symbol.for('stepchart.run');

/** What lies behind a handle, for the entry points that show it; `undefined` for any other value. */
export function stateOf(run: unknown): RunState | undefined {
  return (run as { [STATE]?: () => RunState } | null | undefined)?.[STATE]?.();
}

const EVENT_TYPE = is.oneOf('*', ...EVENT_TYPES);

function checked<Listener>(run: RunState, listener: Listener): Listener {
  is.checkValue(is.callback, listener, runSubject(run.root.definition), 'a listener');
  return listener;
}

/** To be called once for a run, before its actor starts. */
export function resultOf(run: RunState, actor: AnyActorRef, tell?: () => void): Promise<RunResult> {
  actor.subscribe({
    complete() {
      run.abandon();
      dropCursor(actor);
    },
    error: (error) => run.abandon(error as Error),
  });
  return new Promise((resolve) => {
    function onStatus(): void {
      if (run.result) resolve(run.result);
      tell?.();
    }
    run.onStatus = onStatus;
  });
}

export function createHandle(run: RunState, actor: AnyActorRef): Run {
  const { record } = run;
  const subscribers = new Listeners<RunSnapshot>((error) => record.listenerThrew(error));
  const getRun = (): RunState => run;
  let snapshot: RunSnapshot | undefined;
  let takenAt = -1;
  let toldAt = 0;
  let willTell = false;

  function getSnapshot(): RunSnapshot {
    if (!snapshot || takenAt !== record.version) snapshot = takeSnapshot(run, snapshot);
    takenAt = record.version;
    return snapshot;
  }

  function tell(): void {
    willTell = false;
    if (!subscribers.any || toldAt === record.version) return;
    toldAt = record.version;
    subscribers.tell(getSnapshot());
  }

  function send(event: ChainEvent): void {
    if (!run.result) actor.send(event);
  }

  function onChange(): void {
    if (willTell || !subscribers.any) return;
    willTell = true;
    run.scheduler.soon(tell);
  }

  function answer(path: string, value: unknown): Promise<void> {
    return new Promise((resolve) => {
      let replied = false;
      const reply = (answered: Promise<void>): void => {
        replied = true;
        resolve(answered);
      };
      send({ type: 'answer', path, value, [REPLY]: reply } as ChainEvent);
      // An actor that has ended takes no event, and the refusal must still reach the caller.
      run.scheduler.soon(() => replied || reply(run.waits.answer(path, value)));
    });
  }

  record.onChange = onChange;

  return {
    id: run.settings.id,
    actor,
    result: resultOf(run, actor, tell),
    pause: (options) => send({ type: 'pause', interrupt: options?.interrupt }),
    resume: () => send({ type: 'resume' }),
    cancel: (reason) => send({ type: 'cancel', reason }),
    answer,
    wait: (name: string, options?: unknown) => nextOpening(run, answer, name, options),
    getSnapshot,
    subscribe: (listener) => subscribers.add(checked(run, listener)),
    on(type, listener) {
      is.checkValue(EVENT_TYPE, type, runSubject(run.root.definition), 'the event to listen for');
      const hear = checked(run, listener) as (event: RunEvent) => unknown;
      return record.events.add((event) => (type === '*' || type === event.type) && hear(event));
    },
    events: () => streamEvents(run),
    debug: new DebugHandle(getRun, send),
    checkpoint: () => checkpoint(run),
    async detach() {
      run.journal.saver?.limitWaiting();
      if (!run.result && !run.ending) {
        noteState(run);
        run.abandon();
        run.stopActor();
      }
      await run.journal.saver?.saved();
    },
    [STATE]: getRun,
  } as Run;
}
