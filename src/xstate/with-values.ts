/** Shows the values of runs to XState's inspectors. */

import type { AnyActorRef, InspectionEvent, Observer } from 'xstate';
import { is, RUN } from '../core/index.js';
import { redact, toMasks, type Redact } from '../inspector/protocol/masks.js';
import { ShownValues } from './shown-values.js';

/** The options of `withValues`. */
export interface WithValuesOptions {
  /** Which keys are masked. Default: password- and token-like ones. */
  redact?: Redact;
}

const SUBJECT = 'the call of withValues';

/**
 * Wraps an XState inspection observer, so that it sees each attempt's input, output and error, the shared
 * data and the open prompts. Those, and the values of commands and results, are bounded, masked previews.
 * The events of other actors pass as they are.
 *
 * What the observer throws disturbs no actor. It goes to the logger of the run that the event is about.
 *
 * @example
 * const { inspect } = createBrowserInspector();
 * checkout.start(order, { inspect: withValues(inspect) });
 * createActor(app, { inspect: withValues(inspect, { redact: ['iban'] }) });
 */
export function withValues(
  inspect: Observer<InspectionEvent> | ((event: InspectionEvent) => void),
  options?: WithValuesOptions,
): (event: InspectionEvent) => void {
  is.checkValue(RUN.inspect, inspect, SUBJECT, 'its first argument');
  const values = new ShownValues(toMasks(is.checkOptions({ redact }, options, SUBJECT).redact));
  return (event) => {
    try {
      const shown = values.inspection(event);
      if (typeof inspect === 'function') inspect(shown);
      else inspect.next?.(shown);
    } catch (error) {
      values.chartAbove(event.actorRef as AnyActorRef)?.listenerThrew(error);
    }
  };
}
