export interface Deferred<Value> {
  readonly promise: Promise<Value>;
  readonly resolve: (value: Value) => void;
  readonly reject: (error: unknown) => void;
}

export function deferred<Value = void>(): Deferred<Value> {
  let resolve!: Deferred<Value>['resolve'];
  let reject!: Deferred<Value>['reject'];
  const promise = new Promise<Value>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** A place where steps stand still until the test lets them go. Once opened, it stays open. */
export interface Gate<Value> {
  /** A step, resolver or hook that waits here and takes no notice of its signal. */
  readonly wait: (input?: unknown, ctx?: { signal: AbortSignal }) => Promise<Value>;
  /** The same, but it rejects with its signal's reason when that aborts. */
  readonly waitOrAbort: (input: unknown, ctx: { signal: AbortSignal }) => Promise<Value>;
  /** Resolves when the first caller has arrived. */
  readonly reached: Promise<void>;
  /** One entry for each arrival. */
  readonly calls: readonly { readonly input: unknown; readonly signal: AbortSignal | undefined }[];
  readonly open: (value: Value) => void;
  /** Makes those who wait throw `error`. */
  readonly fail: (error: unknown) => void;
}

export function gate<Value = void>(): Gate<Value> {
  const opened = deferred<Value>();
  const reached = deferred();
  const calls: Gate<Value>['calls'][number][] = [];
  // A gate may be failed before anybody has come to it.
  opened.promise.catch(() => undefined);

  const wait: Gate<Value>['wait'] = (input, ctx) => {
    calls.push({ input, signal: ctx?.signal });
    reached.resolve();
    return opened.promise;
  };
  const waitOrAbort: Gate<Value>['waitOrAbort'] = (input, { signal }) =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener('abort', () => reject(signal.reason as Error), { once: true });
      wait(input, { signal }).then(resolve, reject);
    });

  const { resolve: open, reject: fail } = opened;
  return { wait, waitOrAbort, reached: reached.promise, calls, open, fail };
}
