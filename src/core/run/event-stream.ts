import type { RunEvent, LiveRun } from '../../../machines/port.js';

type Next = IteratorResult<RunEvent, undefined>;

const END: Next = { done: true, value: undefined };

/** Listens from this call on, not from the first `next`, and keeps what its reader has not taken. */
export function streamEvents(run: LiveRun): AsyncIterableIterator<RunEvent> {
  let incoming: RunEvent[] = [];
  /** Latest first, so that taking one is a `pop`. */
  let outgoing: RunEvent[] = [];
  const readers: ((next: Next) => void)[] = [];
  let ended = run.result !== undefined;

  const stopListening = ended ? undefined : run.record.events.add(hear);

  function end(): void {
    ended = true;
    stopListening?.();
    for (const reader of readers.splice(0)) reader(END);
  }

  function hear(value: RunEvent): void {
    const reader = readers.shift();
    if (reader) reader({ done: false, value });
    else incoming.push(value);
    if (value.type === 'run.finished') end();
  }

  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next() {
      if (outgoing.length === 0) [outgoing, incoming] = [incoming.reverse(), []];
      const value = outgoing.pop();
      if (value) return Promise.resolve({ done: false, value });
      return ended ? Promise.resolve(END) : new Promise((resolve) => readers.push(resolve));
    },
    return() {
      [outgoing, incoming] = [[], []];
      end();
      return Promise.resolve(END);
    },
  };
}
