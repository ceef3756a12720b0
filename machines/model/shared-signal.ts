interface Audience {
  readonly callbacks: Set<() => void>;
  readonly listener: () => void;
}

const audiences = new WeakMap<AbortSignal, Audience>();

/**
 * Calls back when `signal` aborts. All callers share one listener, since Node warns of a leak past ten.
 * Returns a function that stops listening.
 */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  let audience = audiences.get(signal);
  if (!audience) {
    const callbacks = new Set<() => void>();
    audience = { callbacks, listener: () => [...callbacks].forEach((each) => each()) };
    audiences.set(signal, audience);
    signal.addEventListener('abort', audience.listener);
  }
  const { callbacks, listener } = audience;
  callbacks.add(callback);
  return () => {
    if (!callbacks.delete(callback) || callbacks.size > 0) return;
    audiences.delete(signal);
    signal.removeEventListener('abort', listener);
  };
}
