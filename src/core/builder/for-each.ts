import {
  forEach,
  type ForEachBlock,
  type MaybePromise,
  type OnError,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { POOL, type Entry, type PoolOptions } from '../options/pool.js';
import { Draft, type Place } from './draft.js';
import type { BodyOutput, BodyWaits, Fixed, Nested } from './inference.js';
import type { Body, Fn, IfGiven, Inline, Options, Stage, Then } from './stage.js';

type ItemOf<Items> = unknown extends Items
  ? Items
  : Items extends ReadonlyMap<unknown, infer Value>
    ? Value
    : Items extends Iterable<infer Item> | AsyncIterable<infer Item>
      ? Item
      : Items[keyof Items];

type Shaped<Items, Each> = unknown extends Items
  ? unknown
  : Items extends ReadonlyMap<infer Key, unknown>
    ? Map<Key, Each>
    : Items extends Iterable<unknown> | AsyncIterable<unknown>
      ? Each[]
      : { -readonly [Key in keyof Items]: Each };

type Gives<In, Items, Inner, Mode, Discard> = Discard extends true
  ? In
  : Shaped<Items, Entry<BodyOutput<Inner>, Mode>>;

type IsCollection<In> = unknown extends In
  ? unknown
  : [In] extends [object]
    ? unknown
    : { 'the input is not a collection; say with "items" what to go through': In };

/** `Item` is `never` for as long as TypeScript has not read `items`. */
type ItemBody<At extends Stage, Item> =
  | ((chain: Inline<At, never, IfGiven<Item, Item, unknown>>) => Nested<never, At['of']>)
  | Nested<Item, At['of']>;

interface ForEachOptions<Mode extends OnError, Discard> extends PoolOptions<Mode> {
  /** Keeps no outputs, so that memory stays flat. The block then gives its input. */
  discard?: Discard;
}

export interface ForEachMethods<At extends Stage> {
  /**
   * Runs the body for each item that `items` gives, pulling them as there is room. TypeScript reads
   * arguments in order, so an inline body learns the item's type only if the parameters of `items` have
   * annotations.
   */
  forEach<
    Name extends string,
    Inner extends ItemBody<At, Fixed<ItemOf<Items>>>,
    Items extends object | string = never,
    Mode extends OnError = 'cancel',
    Discard extends boolean = false,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    body: Inner,
    options: { items: Fn<At, In, MaybePromise<Items>> } & ForEachOptions<Mode, Discard> &
      Options<At, In, Gives<In, Items, Inner, Mode, Discard>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<
    At,
    Name,
    Gives<In, Items, Inner, Mode, Discard>,
    Key,
    Asked,
    Instead,
    Parsed,
    Spare | BodyWaits<Inner>
  >;

  /** Runs the body for each item of an array, a Set, a Map or a plain object, and keeps their order. */
  forEach<
    Name extends string,
    Inner extends Body<At, ItemOf<In>>,
    Mode extends OnError = 'cancel',
    Discard extends boolean = false,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name & IsCollection<Fixed<In>>,
    body: Inner,
    options?: ForEachOptions<Mode, Discard> &
      Options<At, In, Gives<In, In, Inner, Mode, Discard>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<
    At,
    Name,
    Gives<In, In, Inner, Mode, Discard>,
    Key,
    Asked,
    Instead,
    Parsed,
    Spare | BodyWaits<Inner>
  >;
}

const FOR_EACH = { ...POOL, items: is.callback, discard: is.flag };

export function defineForEach(
  place: Place,
  name: unknown,
  given: unknown,
  options: unknown,
): ForEachBlock {
  const draft = new Draft(place, forEach, name);
  const body = draft.body(given);
  const [policy, own] = draft.options(FOR_EACH, options);
  const { concurrency = 1, onError = 'cancel', items, discard = false } = own;
  return { ...draft.block(policy, [{ body }]), concurrency, onError, items, discard };
}
