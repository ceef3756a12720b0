import type { Store } from 'stepchart';

export const NEVER = new Promise<never>(() => {});

/** One process's connection to a store. `write` decides when the store takes a write, and whether. */
export function mortalStore(
  store: Store,
  write: (take: () => Promise<void>, replaces: boolean) => Promise<void>,
): Store {
  return {
    ...store,
    create: (given) => write(() => store.create(given), false),
    append: (given) => write(() => store.append(given), given.replace === true),
  };
}
