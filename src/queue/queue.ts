import { count, quote, type DataOf } from '../../machines/port.js';
import {
  is,
  prepareRun,
  requireChain,
  runSubject,
  type AnyChain,
  type InputOf,
  type OutputOf,
  type Run,
  type RunArgs,
} from '../core/index.js';
import { QueueError } from './error.js';
import { QUEUE, SUBMIT, type QueueOptions, type SubmitOptions } from './options.js';
import { PriorityHeap } from './priority-heap.js';
import { QueuedRun, type QueueListener } from './queued-run.js';

/** Runs chains in this process, a few at a time. Its methods may be passed around alone. */
export interface Queue {
  /** How many runs have not had their turn. */
  readonly length: number;
  /** How many runs hold a slot. One that is paused or waiting after its turn came keeps its slot. */
  readonly running: number;
  /**
   * Like `chain.start`, but the run begins when a slot is free, and has the status `waiting` until
   * then. Throws a `QueueError` if the queue is closed or full, or busy under `ifBusy: 'reject'`.
   */
  submit<Of extends AnyChain>(
    this: void,
    chain: Of,
    ...args: RunArgs<InputOf<Of>, Of['~types']['of'], SubmitOptions>
  ): Run<OutputOf<Of>, DataOf<Of['~types']['of']>, Of['~types']['waits']>;
  /** Resolves when no run is left, counting those that are submitted meanwhile. Never rejects. */
  drain(this: void): Promise<void>;
  /** Cancels every run, queued or not, and resolves when those have ended. The queue stays open. */
  cancelAll(this: void, reason?: unknown): Promise<void>;
  /** Refuses further runs, and resolves when the present ones have ended. */
  close(this: void): Promise<void>;
}

const MAX_LENGTH = 10_000;

class Scheduler implements QueueListener {
  readonly queued = new Set<QueuedRun>();
  readonly running = new Set<QueuedRun>();
  closed = false;
  readonly #concurrency: number;
  readonly #maxLength: number;
  /** The queued runs that are not paused. */
  readonly #ready = new PriorityHeap<QueuedRun>();
  /** Also has the runs that were cancelled before their turn, until they have a result. */
  readonly #unfinished = new Set<QueuedRun>();
  /** By `replace` key. Each earlier run with that key has been marked for cancelling already. */
  readonly #latest = new Map<string, QueuedRun>();
  readonly #drainers: (() => void)[] = [];
  #arrivals = 0;

  constructor({ concurrency = 1, maxLength = MAX_LENGTH }: QueueOptions) {
    this.#concurrency = concurrency;
    this.#maxLength = maxLength;
  }

  submit(chain: unknown, input: unknown, given: unknown): Run {
    const body = requireChain('submit', chain);
    const subject = runSubject(body);
    const { priority = 0, ifBusy, replace, ...options } = is.checkOptions(SUBMIT, given, subject);
    const earlier = replace === undefined ? undefined : this.#latest.get(replace);
    this.#checkRoom(subject, ifBusy, earlier);

    const rank = { priority, arrival: this.#arrivals++ };
    const entry = new QueuedRun(prepareRun(body, input, options), rank, this);
    this.#unfinished.add(entry);
    void entry.run.result.then(() => this.#finish(entry, replace));
    if (options.signal?.aborted) {
      entry.run.cancel(options.signal.reason);
      return entry.run;
    }
    this.queued.add(entry);
    this.#ready.add(entry);
    if (replace !== undefined) {
      this.#latest.set(replace, entry);
      earlier?.cancelWhenReplaceable(`replaced by a later run with the key ${quote(replace)}`);
    }
    this.#fillSlots();
    return entry.run;
  }

  drain(): Promise<void> {
    if (this.#unfinished.size === 0) return Promise.resolve();
    return new Promise((resolve) => this.#drainers.push(resolve));
  }

  async cancelAll(reason: unknown): Promise<void> {
    const runs = Array.from(this.#unfinished, ({ run }) => run);
    for (const run of runs) run.cancel(reason);
    await Promise.all(runs.map(({ result }) => result));
  }

  onPaused(entry: QueuedRun): void {
    this.#ready.remove(entry);
  }

  onResumed(entry: QueuedRun): void {
    this.#ready.add(entry);
    this.#fillSlots();
  }

  dequeue(entry: QueuedRun): void {
    this.#ready.remove(entry);
    this.queued.delete(entry);
  }

  #checkRoom(
    subject: string,
    ifBusy: SubmitOptions['ifBusy'],
    replaced: QueuedRun | undefined,
  ): void {
    const refuse = (code: QueueError['code'], why: string): never => {
      throw new QueueError(`The queue refused ${subject}, because it is ${why}`, code);
    };
    if (this.closed) refuse('QUEUE_CLOSED', 'closed. Submit it before close(), or to a new queue.');
    if (this.running.size < this.#concurrency) return;
    if (ifBusy === 'reject') {
      const why = `busy with ${count(this.running.size, 'run')}`;
      refuse('QUEUE_BUSY', `${why}. Submit it later, or let it wait with ifBusy: "wait".`);
    }
    if (this.queued.size >= this.#maxLength && !(replaced && this.queued.has(replaced))) {
      const why = `full, with ${count(this.queued.size, 'run')} queued`;
      refuse('QUEUE_FULL', `${why}. Submit it later, or raise "maxLength".`);
    }
  }

  /** Starting a run calls its subscribers, who may use the queue, so the sets are updated first. */
  #fillSlots(): void {
    while (this.running.size < this.#concurrency) {
      const entry = this.#ready.first;
      if (!entry) return;
      this.dequeue(entry);
      this.running.add(entry);
      entry.start();
    }
  }

  #finish(entry: QueuedRun, key: string | undefined): void {
    // A run that was detached, or that its store refused, ends without having had its turn.
    this.dequeue(entry);
    this.running.delete(entry);
    this.#unfinished.delete(entry);
    if (key !== undefined && this.#latest.get(key) === entry) this.#latest.delete(key);
    this.#fillSlots();
    if (this.#unfinished.size === 0) for (const resolve of this.#drainers.splice(0)) resolve();
  }
}

export function createQueue(options?: QueueOptions): Queue {
  const scheduler = new Scheduler(is.checkOptions(QUEUE, options, 'a queue'));
  const submit = (chain: unknown, input?: unknown, given?: unknown): Run =>
    scheduler.submit(chain, input, given);
  return {
    get length() {
      return scheduler.queued.size;
    },
    get running() {
      return scheduler.running.size;
    },
    submit: submit as Queue['submit'],
    drain: () => scheduler.drain(),
    cancelAll: (reason) => scheduler.cancelAll(reason),
    close() {
      scheduler.closed = true;
      return scheduler.drain();
    },
  };
}
