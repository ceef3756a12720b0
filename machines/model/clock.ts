/** The source of time for a run. */
export interface Clock {
  now(): number;
  setTimeout(callback: () => void, ms: number): unknown;
  clearTimeout(handle: unknown): void;
}

/** Looks the globals up at each call, so that fake timers work. */
export const systemClock: Clock = {
  now: () => Date.now(),
  setTimeout: (callback, ms) => setTimeout(callback, ms),
  clearTimeout: (handle) => clearTimeout(handle as number),
};

/** Hosts fire a longer timeout at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

/** Calls back after `ms`, however long that is. Returns a function that calls it off. */
export function after(clock: Clock, ms: number, callback: () => void): () => void {
  const deadline = clock.now() + ms;
  let handle: unknown;
  const arm = (left: number): void => {
    handle =
      left > LONGEST_TIMEOUT
        ? clock.setTimeout(() => arm(deadline - clock.now()), LONGEST_TIMEOUT)
        : clock.setTimeout(callback, Math.max(0, left));
  };
  arm(ms);
  return () => clock.clearTimeout(handle);
}

/** Under this key a test clock takes word that the engine is busy, and gives what to call when that is over. */
export const MARK_BUSY = Symbol.for('stepchart.markBusy');

/** For engine work that takes more than microtasks, which a test clock must not run ahead of. */
export const markBusy = (
  clock: Clock & { [MARK_BUSY]?: () => () => void },
): (() => void) | undefined => clock[MARK_BUSY]?.();
