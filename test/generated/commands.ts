/** Generates pauses, resumes and cancels, and aims them at moments that a given run really has. */
import fc, { type Arbitrary } from 'fast-check';
import type { Command, Observed, Order } from './driver.js';
import { ms } from './time.js';

export interface Plan {
  readonly order: Order;
  readonly by: 'time' | 'call' | 'event';
  /** How far through the undisturbed run. */
  readonly percent: number;
  readonly microtasks: number;
  /** For a pause: ticks until a resume, `now`, or none. */
  readonly lasts: number | 'now' | undefined;
}

/** fast-check favours the ends of a range, and those are the dullest moments of a run. */
export const percents: Arbitrary<number> = fc.noBias(fc.nat(99));

export function plans(...orders: Order[]): Arbitrary<Plan[]> {
  const plan: Arbitrary<Plan> = fc.record({
    order: fc.constantFrom(...orders),
    by: fc.constantFrom('time', 'time', 'call', 'event', 'event'),
    percent: percents,
    microtasks: fc.constantFrom(0, 0, 0, 1, 2, 3, 5, 8),
    lasts: fc.constantFrom<Plan['lasts'][]>(undefined, 'now', 0, 1, 4),
  });
  return fc.array(plan, { minLength: 1, maxLength: 5 });
}

/** Half a millisecond keeps it apart from every timer of the run. */
export const timeAt = (percent: number, durationMs: number): number =>
  Math.floor((durationMs * percent) / 100) + 0.5;

export function aim(plan: Plan, { result, calls, story }: Observed): Command {
  const { order, by, percent, microtasks } = plan;
  const pauses = order === 'pause' || order === 'interrupt';
  const ticks = pauses ? plan.lasts : undefined;
  const lasts = ticks === 'now' ? 0 : ticks === undefined ? undefined : ms(ticks, 'pause');
  const share = (total: number): number => Math.floor((total * percent) / 100);
  if (by === 'time') return { order, lasts, at: timeAt(percent, result.durationMs) };
  if (by === 'call') return { order, lasts, call: share(calls.length) };
  return { order, lasts, microtasks, event: share(story.filter((each) => 'event' in each).length) };
}
