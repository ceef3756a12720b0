import type { Page } from '../journal/page.js';
import { formatDuration } from '../model/duration.js';
import { TimeoutError } from '../model/errors.js';
import { capital } from '../model/wording.js';
import type { RunState } from './run-state.js';
import { Scope } from './scope.js';

interface Timed {
  readonly run: RunState;
  readonly subject: string;
  readonly page: Page;
}

/** A scope that stops, with no grace, when `ms` have passed. Only a leaf's runs on during a pause. */
export function timeoutScope(
  of: Timed,
  parent: Scope,
  ms: number,
  kind: 'leaf' | 'block' | 'chain',
): Scope {
  const { journal, timers } = of.run;
  const scope = new Scope(parent);
  const role = `${kind}Timeout`;
  const expire = (): void => {
    const message = `${capital(of.subject)} did not end within ${formatDuration(ms)}. Raise its "timeout" if it needs longer.`;
    disarm();
    if (of.page === journal.root) journal.saver?.limitWaiting();
    const error = new TimeoutError(message, ms);
    if (!scope.stop) scope.expired = error;
    scope.halt({ error, graceful: false, timeout: true });
  };
  const due = (): void => journal.move(of.page, { kind: 'timeout', role }, expire);
  const arm = (): (() => void) => timers.set(ms, due, kind !== 'leaf');
  let callOff: (() => void) | undefined = arm();
  const player = { role, replay: expire };
  journal.replay?.park(of.page, player);
  const disarm = (): void => {
    callOff?.();
    callOff = undefined;
    journal.replay?.unpark(player);
  };
  const postpone = (): (() => void) => {
    callOff?.();
    return () => void (callOff &&= arm());
  };
  return Object.assign(scope, { disarm, postpone });
}
