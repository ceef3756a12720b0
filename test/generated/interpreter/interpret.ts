/**
 * What a chain should do, in plain async functions with no statechart. It shares nothing with the
 * engine but the spec and the user code, so a difference between them is a fault in one of the two.
 */
import { earlyWaits, INPUT, type Spec } from '../spec.js';
import type { Ended } from '../summary.js';
import { ms } from '../time.js';
import { World, type Call } from '../world.js';
import { runChain } from './body.js';
import type { Ledger } from './ledger.js';
import { report, type Place, type RunState } from './place.js';
import { Scope, TieClock } from './scope.js';

export interface Expected {
  readonly result: Ended;
  readonly calls: readonly Call[];
  /** Two things happened in one instant, and another order would have been as right. */
  readonly tied: boolean;
  readonly seen: ReadonlySet<string>;
}

export async function interpret(spec: Spec, cancelAt?: number): Promise<Expected> {
  const clock = new TieClock();
  const world = new World(clock);
  const grace = ms(spec.grace, 'grace');
  const early = new Set(earlyWaits(spec));
  const run: RunState = { world, clock, grace, early, errors: [], ends: 0, seen: new Set() };
  const scope = new Scope();
  let doomed = false;
  if (cancelAt !== undefined) {
    clock.setTimeout(() => {
      if (doomed) return void run.seen.add('cancel ignored');
      clock.setTimeout(() => scope.abandon('grace over'), grace);
      scope.stop();
    }, cancelAt);
  }

  const ledger: Ledger = { entries: [] };
  const doom = (): void => void (doomed ||= !scope.stopped.aborted);
  const place = { run, scope, index: 0, keeps: false, doom, doubt() {} } as unknown as Place;
  const at = { path: undefined, prefix: '', owner: 'root' };
  const ending = await clock.runUntil(runChain(place, ledger, spec.body, at, INPUT));

  if (scope.stopped.aborted && ending.status === 'failed') report(place, ending);
  const status = scope.stopped.aborted ? 'cancelled' : ending.status;
  const failure = status === 'failed' && ending.status === 'failed' ? ending : undefined;
  const result = {
    status,
    output: ending.status === 'completed' ? ending.output : undefined,
    error:
      failure?.path === undefined
        ? (failure?.error as object | undefined)
        : { path: failure.path, hook: failure.hook, cause: failure.error },
    errors: run.errors,
    data: { written: ledger.written ?? [] },
    durationMs: clock.now(),
  };
  run.seen.add(`run ${status}`);
  return { result, calls: world.calls, tied: clock.tied, seen: run.seen };
}
