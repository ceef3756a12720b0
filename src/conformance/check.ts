import { is, STORE, type Store } from '../core/index.js';

export interface StoreCheck {
  /** Reads on from "The store". */
  readonly name: string;
  /**
   * Rejects with what was found and what was expected. `store` must be empty. `second` is a store on the
   * same data through another connection, as another process would have; by default, `store` itself.
   */
  readonly run: (store: Store, second?: Store) => Promise<void>;
}

export function check(
  name: string,
  body: (store: Store, second: Store) => Promise<void>,
): StoreCheck {
  const subject = 'a check of a store';
  return {
    name,
    async run(store, second = store) {
      is.checkValue(STORE, store, subject, 'its store');
      is.checkValue(STORE, second, subject, 'its second store');
      if ((await store.list()).runs.length > 0) {
        throw new Error(
          'The store already has runs, and a check writes and deletes. Give each check a new, empty store.',
        );
      }
      await body(store, second);
    },
  };
}
