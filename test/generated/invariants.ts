/** What must hold of every run, whatever was sent to it and whenever. Each check gives its complaints. */
import { checkDebts } from './debts.js';
import type { Observed } from './driver.js';
import type { Spec } from './spec.js';
import type { Call, Role } from './world.js';

const isHook = ({ role }: Call): boolean => role === 'undo' || role === 'cleanup';

/** These belong to an attempt that is running, which a pause lets finish. */
const GOING_ON: readonly Role[] = ['while', 'until', 'route', 'pull'];

/** Only unwinding goes on while the run is paused or after a cancel, and nothing after its end. */
export function* checkStillness({ story }: Observed): Iterable<string> {
  let state: 'running' | 'paused' | 'cancelled' | 'finished' = 'running';
  /** A pause that a listener of `step.started` sends comes too late for that attempt. */
  let starting: string | undefined;
  for (const happening of story) {
    if ('order' in happening) {
      const { order } = happening;
      if (state === 'cancelled' || state === 'finished') continue;
      state = order === 'cancel' ? 'cancelled' : order === 'resume' ? 'running' : 'paused';
    } else if ('call' in happening) {
      const { call, status } = happening;
      const begun = call.path === starting || GOING_ON.includes(call.role);
      const excused = isHook(call) || (state === 'paused' && status !== 'paused' && begun);
      if (state === 'finished' || (state !== 'running' && !excused))
        yield `${call.role} of ${call.path} was called in a ${state} run`;
      starting = undefined;
    } else {
      const { type, path } = happening.event;
      if (state === 'finished' || (state !== 'running' && type === 'step.started'))
        yield `${type} of ${path} came in a ${state} run`;
      if (type === 'run.finished') state = 'finished';
      starting = type === 'step.started' ? path : undefined;
    }
  }
  if (state !== 'finished') yield 'run.finished never came';
}

/** A cancel may lose to a failure, or to an end in the same instant, but is not otherwise passed over. */
export function* checkEnding({ story, result }: Observed): Iterable<string> {
  const cancel = story.find((each) => 'order' in each && each.order === 'cancel');
  if (result.status === 'detached') yield `the run broke down: ${result.error?.stack}`;
  if (result.status === 'cancelled' && !cancel) yield 'the run was cancelled by nobody';
  if (result.status === 'completed' && cancel && 'at' in cancel && cancel.at < result.durationMs)
    yield 'the run completed in spite of a cancel';
  for (const { path, status } of result.steps)
    if (['running', 'retrying', 'waiting'].includes(status)) yield `${path} is still ${status}`;
}

/** A key belongs to one step or hook, lasts through its attempts, and is spent once the step is undone. */
export function* checkKeys({ calls }: Observed): Iterable<string> {
  const owners = new Map<string, string>();
  const latest = new Map<string, string>();
  const spent = new Set<string | undefined>();
  for (const { role, path, key, attempt } of calls) {
    if (key === undefined) continue;
    const site = `${role} of ${path}`;
    if ((owners.get(key) ?? site) !== site) yield `${site} has the key of ${owners.get(key)}`;
    if (attempt !== 1 && latest.get(site) !== key) yield `${site} changed its key between attempts`;
    if (spent.has(key)) yield `${site} has the key that it had before it was undone`;
    if (role === 'undo') spent.add(latest.get(`step of ${path}`));
    owners.set(key, site);
    latest.set(site, key);
  }
}

export function violations(spec: Spec, observed: Observed): string[] {
  return [
    ...observed.leftovers.map((what) => `${what} was left`),
    ...checkStillness(observed),
    ...checkEnding(observed),
    ...checkKeys(observed),
    ...checkDebts(spec, observed),
  ];
}
