import { is, requireRun, type Run } from '../../core/index.js';
import { redact, toMasks, type Masks, type Redact } from '../protocol/masks.js';
import { MAX_SIZE } from '../recording/recording.js';
import { Connection } from './connection.js';
import { Recorder } from './recorder.js';

export interface FeedOptions {
  /**
   * Which keys have their values masked. A list adds names and patterns to the default of password- and
   * token-like keys, a function decides alone, and `false` masks nothing.
   */
  redact?: Redact;
  /** How many of each run's latest events the slider reaches. Default 100,000. */
  history?: number;
  /** How many runs are listed. The oldest that has ended goes first. Default 50. */
  maxRuns?: number;
}

export const FEED = { redact, history: is.count(100), maxRuns: is.count(1) };

/** The part of a run that says it is one, whatever its output and data. */
export type AnyRun = Pick<Run, 'id' | 'pause' | 'resume' | 'cancel'>;

/** How often viewers are brought up to date. No timer runs unless a viewer has something to wait for. */
const TICK_MS = 50;

/** The runs of one inspector, and the viewers that watch them. */
export class Feed {
  readonly recorders = new Map<number, Recorder>();
  readonly masks: Masks;
  readonly #history: number;
  readonly #maxRuns: number;
  readonly #keys = new WeakMap<object, number>();
  readonly #connections = new Set<Connection>();
  #attached = 0;
  #size = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor({ redact, history = 100_000, maxRuns = 50 }: FeedOptions) {
    this.masks = toMasks(redact);
    this.#history = history;
    this.#maxRuns = maxRuns;
  }

  attach(run: AnyRun): void {
    const state = requireRun('attach', run);
    if (this.#closed || this.recorders.has(this.#keys.get(state) ?? NaN)) return;
    if (this.recorders.size >= this.#maxRuns) this.#dropOldest();
    const key = ++this.#attached;
    const settings = { masks: this.masks, history: this.#history, onResize: this.#resize };
    this.#keys.set(state, key);
    this.recorders.set(key, new Recorder(key, run as Run, state, settings));
    this.#resize(0);
    this.#wake();
  }

  /** `message` throws at what is not a request. */
  connect(send: (text: string) => void): { message(json: unknown): void; closed(): void } {
    const connection = new Connection(this, (text) => {
      if (this.#connections.has(connection)) send(text);
    });
    this.#connections.add(connection);
    connection.update();
    this.#wake();
    return {
      message: (json) => {
        connection.receive(json);
        this.#wake();
      },
      closed: () => void this.#connections.delete(connection),
    };
  }

  /** Viewers get a last update. The runs go on. */
  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const connection of this.#connections) connection.flush();
    for (const recorder of this.recorders.values()) recorder.stop();
    this.#connections.clear();
    this.recorders.clear();
  }

  #wake(): void {
    if (this.#timer !== undefined || this.#connections.size === 0) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      for (const connection of this.#connections) connection.update();
      // A viewer that is behind wakes the feed again with its next `ack`.
      if ([...this.recorders.values()].some(({ live }) => live)) this.#wake();
    }, TICK_MS);
  }

  #dropOldest(): void {
    const all = [...this.recorders];
    const [key = NaN, recorder] = all.find(([, { live }]) => !live) ?? all[0] ?? [];
    recorder?.stop();
    this.recorders.delete(key);
    this.#size -= recorder?.recording.size ?? 0;
  }

  /** Keeps all recordings together within bounds, at the cost of the largest. */
  readonly #resize = (by: number): void => {
    this.#size += by;
    while (this.#size > MAX_SIZE) {
      const all = Array.from(this.recorders.values(), ({ recording }) => recording);
      const [largest] = all.sort((a, b) => b.size - a.size);
      if (!largest?.size) return;
      this.#size -= largest.size;
      largest.shorten();
      this.#size += largest.size;
    }
  };
}
