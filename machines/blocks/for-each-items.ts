/** How a `forEach` reads a collection or a stream, and gives its outputs the same shape. */

import { ValidationError } from '../model/errors.js';
import { isMap, isSet } from '../model/realms.js';
import { andThen, type MaybePromise } from '../model/thenable.js';
import { capital, show } from '../model/wording.js';
import { listed, type Reader, type Source } from '../pool/bodies.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import { isPlainObject } from '../runtime/data.js';

export type Items = Reader & Pick<Source, 'assemble' | 'close'>;

type AnyIterable = Partial<Iterable<unknown> & AsyncIterable<unknown>>;
type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

const asArray = (entries: unknown[]): unknown[] => entries;

/** A stream cannot be asked for one of its items, so those that are under way are recorded. */
const STREAM: Omit<Items, 'next'> = {
  size: Infinity,
  assemble: asArray,
  stored: (ready) => ready,
  recall: (ready) => ready,
};

const isIterable = (value: unknown): value is AnyIterable =>
  [Symbol.asyncIterator, Symbol.iterator].some(
    (key) => typeof (value as Record<symbol, unknown> | null | undefined)?.[key] === 'function',
  );

function keyed(pairs: [unknown, unknown][], make: (pairs: [never, unknown][]) => unknown): Items {
  return {
    ...listed(pairs.map(([, value]) => value)),
    assemble: (entries) => make(pairs.map(([key], index) => [key as never, entries[index]])),
  };
}

/** Throws for a value that cannot be gone through. Only `items` may give a stream. */
export function itemsOf(frame: BlockFrame, value: unknown, fromItems: boolean): Items {
  if (Array.isArray(value) || isSet(value)) {
    return { ...listed([...(value as unknown[])]), assemble: asArray };
  }
  if (isMap(value)) return keyed([...value], (pairs) => new Map(pairs));
  const iterable = isIterable(value);
  if (iterable && fromItems) return streamOf(frame, value);
  if (!iterable && isPlainObject(value)) return keyed(Object.entries(value), Object.fromEntries);
  throw new ValidationError(
    fromItems
      ? `${capital(frame.subject)} got ${show(value)} from "items". Return an array, a Map, a plain object, or any sync or async iterable.`
      : `${capital(frame.subject)} cannot go through its input, which is ${show(value)}. Give it an array, a Set, a Map or a plain object, or say with "items" what to go through.`,
  );
}

/** Which block of which run has read an iterator. A second attempt would silently miss those items. */
const readers = new WeakMap<object, string>();

function streamOf(frame: BlockFrame, iterable: AnyIterable): Items {
  const iterator = (iterable[Symbol.asyncIterator]?.() ??
    iterable[Symbol.iterator]?.()) as AnyIterator;
  const reader = `${frame.run.settings.id}:${frame.path}`;
  if (readers.get(iterator) === reader) {
    throw new ValidationError(
      `${capital(frame.subject)} got an iterator from "items" that an earlier attempt has read. Make "items" open a new one on each call.`,
    );
  }
  readers.set(iterator, reader);
  const intercepted = <Result>(work: () => Result): Result => {
    const { interceptor } = frame.run.record;
    return interceptor ? (interceptor.call(frame, work) as Result) : work();
  };
  // As in `for…of`, an iterator that has ended or thrown is not closed.
  let over = false;
  const note = (result: IteratorResult<unknown>): IteratorResult<unknown> => {
    over ||= result.done === true;
    return result;
  };
  const threw = (error: unknown): never => {
    over = true;
    throw error;
  };
  return {
    ...STREAM,
    next() {
      try {
        const result = intercepted(() => iterator.next());
        return 'then' in result ? Promise.resolve(result).then(note, threw) : note(result);
      } catch (error) {
        return threw(error);
      }
    },
    close() {
      if (over) return undefined;
      over = true;
      return intercepted(() => iterator.return?.());
    },
  };
}

/** A stream that is opened only if an item is asked of it. */
export function whenNeeded(open: () => MaybePromise<Items>): Items {
  let opened: Items | undefined;
  let closed = false;
  const first = (items: Items): unknown =>
    closed ? andThen(items.close?.(), () => ({ done: true })) : (opened = items).next();
  return {
    ...STREAM,
    next: () => (opened ? opened.next() : andThen(open(), first)) as ReturnType<Items['next']>,
    close() {
      closed = true;
      return opened?.close?.();
    },
  };
}
