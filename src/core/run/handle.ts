import type { AnyActorRef } from 'xstate';
import {
  EVENT_TYPES,
  Listeners,
  type LiveRun,
  type RunEvent,
  type RunResult,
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
  let resolveResult: (result: RunResult) => void;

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

  function onChange(): void {
    if (willTell || !subscribers.any) return;
    willTell = true;
    run.soon(tell);
  }

  function onStatus(): void {
    if (run.result) resolveResult(run.result);
    tell();
  }

  record.belongTo({ onChange, onStatus });

  return {
    id: run.settings.id,
    actor,
    result: new Promise((resolve) => (resolveResult = resolve)),
    pause: (options) => run.send({ type: 'pause', interrupt: options?.interrupt }),
    resume: () => run.send({ type: 'resume' }),
    cancel: (reason) => run.send({ type: 'cancel', reason }),
    answer: (path, value) => run.answer(path, value),
    wait: (name: string, options?: unknown) => nextOpening(run, name, options),
    getSnapshot,
    subscribe: (listener) => subscribers.add(checked(run, listener)),
    on(type, listener) {
      is.checkValue(EVENT_TYPE, type, runSubject(run.definition), 'the event to listen for');
      const hear = checked(run, listener) as (event: RunEvent) => unknown;
      return record.events.add((event) => (type === '*' || type === event.type) && hear(event));
    },
    events: () => streamEvents(run),
    debug: new DebugHandle(getRun),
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
