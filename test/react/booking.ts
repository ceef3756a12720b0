import { chain } from 'stepchart';
import { gate } from '../support/gate.js';

/** Reserves, then stands at `paying` until the test opens it. `log` has each effect and each undo. */
export function booking(name = 'booking') {
  const log: string[] = [];
  const paying = gate();
  const book = chain<{ seat: string }>(name)
    .withData({ paid: false })
    .tap('reserve', ({ seat }) => log.push(`reserve ${seat}`), {
      undo: ({ seat }) => log.push(`release ${seat}`),
    })
    .tap('pay', paying.waitOrAbort)
    .step('print', ({ seat }, { set }) => {
      set({ paid: true });
      return `ticket ${seat}`;
    });
  return { book, log, paying };
}
