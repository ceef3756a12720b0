import { isThenable, type BlockView } from '../../machines/port.js';
import type { ManualClock } from './manual-clock.js';

interface Held {
  /** Present once the user's code has ended. Hands its outcome to the run. */
  deliver?: () => void;
  /** It may overtake, and be overtaken: a race is about who is first. */
  readonly races: boolean;
  /** Those that it has set on the run's clock, as `throttled` does. */
  readonly timers: unknown[];
}

const isInRace = (block: BlockView | undefined): boolean =>
  block !== undefined &&
  ((block.block.kind.picksOne === true && block.block.kind.holds === 'arms') ||
    isInRace(block.body.owner));

/**
 * The calls of user code that are under way in a scenario. They run side by side, and the run hears their
 * outcomes once all have ended, in the order they began, so that what follows does not depend on how long each took.
 */
export class Calls {
  readonly #clock: ManualClock;
  #held: Held[] = [];
  #starting: unknown[] | undefined;
  #wake: (() => void) | undefined;

  constructor(clock: ManualClock) {
    this.#clock = clock;
  }

  get any(): boolean {
    return this.#held.length > 0;
  }

  get waitForClock(): boolean {
    return !this.#anyWorks && this.#held.some((held) => this.#waitsForClock(held));
  }

  /** Meanwhile nothing may happen that aborts it, since whether that came in time would be chance. */
  get #anyWorks(): boolean {
    return this.#held.some((held) => !held.deliver && !held.races && !this.#waitsForClock(held));
  }

  #waitsForClock({ timers }: Held): boolean {
    return timers.some((timer) => this.#clock.isSet(timer));
  }

  noteTimer(timer: unknown): unknown {
    this.#starting?.push(timer);
    return timer;
  }

  /** Calls `work` now. `take` is given how it has ended when that is delivered, and says how it ends for the run. */
  hold(
    block: BlockView | undefined,
    work: () => unknown,
    take = (ended: Promise<unknown>): unknown => ended,
  ): unknown {
    const held: Held = { races: isInRace(block), timers: (this.#starting = []) };
    let value: unknown;
    try {
      value = work();
    } finally {
      this.#starting = undefined;
    }
    if (!isThenable(value)) return value;
    const ended = Promise.resolve(value);
    this.#held.push(held);
    return new Promise((resolve) => {
      const end = (): void => {
        held.deliver = () => resolve(take(ended));
        this.#wake?.();
      };
      ended.then(end, end);
    });
  }

  /** Returns false if no outcome is due. */
  deliverNext(): boolean {
    if (this.#anyWorks) return false;
    const first = this.#held.find(({ races }) => !races);
    const next = this.#held.find((held) => held.deliver && (held.races || held === first));
    this.#held = this.#held.filter((held) => held !== next);
    next?.deliver?.();
    return next !== undefined;
  }

  /** Resolves when one more call has ended. */
  nextEnd(): Promise<void> {
    return new Promise((resolve) => (this.#wake = resolve));
  }
}
