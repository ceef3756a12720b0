export type MaybePromise<Value> = Value | PromiseLike<Value>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** `await`, except that a value which is already there is used at once. */
export function andThen<Value>(
  value: MaybePromise<Value>,
  next: (value: Value) => unknown,
): unknown {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** For a promise that was refused: nobody will hear of its rejection, which must not end the process. */
export function dropPromise(promise: PromiseLike<unknown>): void {
  promise.then(undefined, () => undefined);
}
