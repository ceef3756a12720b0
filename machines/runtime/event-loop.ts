/** The host's event loop, as far as every JavaScript runtime has one. */

interface Immediate {
  unref?(): void;
}

type Timer = (callback: () => void) => Immediate | number;

/** Fake timers fire only when a test says so, and cannot give the loop a turn. */
const unlessFake = (timer: Timer | undefined): Timer | undefined =>
  timer && !('clock' in timer) && !('_isMockFunction' in timer) ? timer : undefined;

// Taken once, so that fake timers which come later do not stand in for the real ones.
const globals = globalThis as { setImmediate?: Timer; performance?: { now(): number } };
const immediate = unlessFake(globals.setImmediate);
const timeout = unlessFake(setTimeout);
const stopwatch = globals.performance ?? Date;

export const hasFakeTimers = (): boolean => !unlessFake(setTimeout);

/** Milliseconds that have really passed, from any starting point. */
export const elapsed = (): number => stopwatch.now();

/** workerd delivers messages ahead of timers, so a run that yields by them starves every timer. */
const hasFairMessages = (): boolean =>
  typeof MessageChannel === 'function' && !('WebSocketPair' in globalThis);

/** Calls back once all microtasks have run, and the event loop has gone on. */
export function afterMacrotask(callback: () => void): Immediate | number | undefined {
  if (immediate) return immediate(callback);
  // A browser slows timers down to one a second in a hidden tab, and does not slow messages.
  if (!hasFairMessages()) return (timeout ?? setTimeout)(callback);
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
  return undefined;
}

/** The same, but it keeps no process alive. */
export function watchForMacrotask(callback: () => void): void {
  const handle = afterMacrotask(callback);
  if (typeof handle === 'object') handle.unref?.();
}
