import { formatDuration } from '../model/duration.js';
import { TimeoutError } from '../model/errors.js';
import { capital } from '../model/wording.js';
import type { RunState } from './run-state.js';
import { Scope } from './scope.js';

/** A scope that stops, with no grace, when `ms` have passed. */
export function timeoutScope(
  run: RunState,
  parent: Scope,
  of: { readonly subject: string },
  ms: number,
  standsStill: boolean,
): Scope {
  const scope = new Scope(parent);
  const expire = (): void => {
    const message = `${capital(of.subject)} did not end within ${formatDuration(ms)}. Raise its "timeout" if it needs longer.`;
    scope.halt({ error: new TimeoutError(message, ms), graceful: false, timeout: true });
  };
  scope.disarm = run.timers.set(ms, expire, standsStill);
  return scope;
}
