/**
 * Gives each piece of user code a microtask of its own, and the event loop a turn when microtasks have
 * kept it waiting for too long. The state is the module's because all runs share one event loop.
 */

/** Below the promised 50 ms, to leave room for the step that is running when the slice ends. */
const SLICE_MS = 35;

interface Immediate {
  unref?(): void;
}

// Taken once, so that fake timers, which would never fire, do not stand in for the real ones.
const { performance: stopwatch, setImmediate: immediate } = globalThis as {
  performance: { now(): number };
  setImmediate?: (callback: () => void) => Immediate;
};
const resolved = Promise.resolve();

/** When the loop was last known to be free; `undefined` once it has had a turn since. */
let sliceStart: number | undefined;
let waiting: (() => void)[] | undefined;

function afterMacrotask(callback: () => void): Immediate | undefined {
  if (immediate) return immediate(callback);
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
  return undefined;
}

function endSlice(): void {
  sliceStart = undefined;
}

function releaseWaiting(): void {
  const released = waiting ?? [];
  waiting = undefined;
  released.forEach(inTurn);
}

export function inTurn(work: () => void): void {
  void resolved.then(() => {
    if (waiting) return void waiting.push(work);
    const now = stopwatch.now();
    if (sliceStart === undefined) {
      sliceStart = now;
      afterMacrotask(endSlice)?.unref?.();
    } else if (now - sliceStart > SLICE_MS) {
      waiting = [work];
      // Two macrotasks, because in Node the first can come before any timer has had its chance.
      return void afterMacrotask(() => afterMacrotask(releaseWaiting));
    }
    work();
  });
}

/** Calls back in a microtask, outside any transition. */
export function soon(work: () => void): void {
  void resolved.then(work);
}
