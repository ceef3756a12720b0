/** The first state of a block that has no code of its own to call first. A pause holds the block here. */

import { callActor } from '../tasks/call.js';
import type { Implementations, Site, State, Transition } from './chart.js';

const begin: Implementations = {
  actors: { begin: callActor({ work: 'attempt', begins: true, run: () => undefined }) },
};

export function beginState({ chart, at, done }: Site, then: Transition): State {
  chart.use(begin);
  return chart.working(`${at}.$begin`, 'begin', [{ guard: 'isCompleted', ...then }, ...done]);
}
