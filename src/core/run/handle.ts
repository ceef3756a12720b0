import type { AnyActorRef } from 'xstate';
import {
  EVENT_TYPES,
  Listeners,
  type ChainEvent,
  type LiveRun,
  type RunEvent,
  type RunSnapshot,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { checkpoint } from '../checkpoints/writing.js';
import { runSubject } from '../options/run.js';
import { DebugHandle } from './debug.js';
import { streamEvents } from './event-stream.js';
import { nextOpening } from './next-opening.js';
import type { Run } from './run.js';

/** A registered symbol, so that a tool loaded by `import` can watch a run made by `require`. */
const STATE = Symbol.for('stepchart.run');

/** What lies behind a handle, for the entry points that show it; `undefined` for any other value. */
export function liveRunOf(run: unknown): LiveRun | undefined {
  return (run as { [STATE]?: () => LiveRun } | null | undefined)?.[STATE]?.();
}

const EVENT_TYPE = is.oneOf('*', ...EVENT_TYPES);

function checked<Listener>(run: LiveRun, listener: Listener): Listener {
  is.checkValue(is.callback, listener, runSubject(run.definition), 'a listener');
  return listener;
}

/** A run and its actor, neither of them started. */
export interface Prepared {
  readonly live: LiveRun;
  readonly actor: AnyActorRef;
}

export function createHandle({ live: run, actor }: Prepared): Run {
  const { record } = run;
  const subscribers = new Listeners<RunSnapshot>((error) => record.listenerThrew(error));
  const getRun = (): LiveRun => run;
  let snapshot: RunSnapshot | undefined;
  let takenAt = -1;
  let toldAt = 0;
  let willTell = false;

  function getSnapshot(): RunSnapshot {
    if (!snapshot || takenAt !== record.version) snapshot = run.snapshot(snapshot);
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
    run.send(event);
  }

  function onChange(): void {
    if (willTell || !subscribers.any) return;
    willTell = true;
    run.soon(tell);
  }

  const answer = (path: string, value: unknown): Promise<void> => run.answer(path, value);

  return {
    id: run.settings.id,
    actor,
    result: new Promise((resolve) => {
      function onStatus(): void {
        if (run.result) resolve(run.result);
        tell();
      }
      record.belongTo({ onChange, onStatus });
    }),
    pause: (options) => send({ type: 'pause', interrupt: options?.interrupt }),
    resume: () => send({ type: 'resume' }),
    cancel: (reason) => send({ type: 'cancel', reason }),
    answer,
    wait: (name: string, options?: unknown) => nextOpening(run, answer, name, options),
    getSnapshot,
    subscribe: (listener) => subscribers.add(checked(run, listener)),
    on(type, listener) {
      is.checkValue(EVENT_TYPE, type, runSubject(run.definition), 'the event to listen for');
      const hear = checked(run, listener) as (event: RunEvent) => unknown;
      return record.events.add((event) => (type === '*' || type === event.type) && hear(event));
    },
    events: () => streamEvents(run),
    debug: new DebugHandle(getRun, send),
    checkpoint: () => checkpoint(run),
    async detach() {
      run.journal.saver?.limitWaiting();
      if (!run.result && !run.isDecided) {
        run.journal.noteState();
        run.abandon();
      }
      await run.journal.saver?.saved();
    },
    [STATE]: getRun,
  } as Run;
}
