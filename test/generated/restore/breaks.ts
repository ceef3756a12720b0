/** Generates ways to break a run off, and aims them at moments that a given run really has. */
import fc, { type Arbitrary } from 'fast-check';
import { percents, timeAt } from '../commands.js';
import { allBlocks, ARMS, type Spec } from '../spec.js';
import { ms } from '../time.js';
import type { Relayed } from './relay.js';
import type { Cut, Scenario } from './scenario.js';

interface CutPlan {
  readonly on: 'time' | 'boundary' | 'write';
  /** How far through the unbroken run, or at every one. */
  readonly percent: number | 'each';
  readonly microtasks: number;
  readonly lands: boolean;
}

export interface Breaks {
  readonly by: NonNullable<Scenario['by']>;
  readonly cuts: readonly CutPlan[];
}

export function breaks(...ways: Breaks['by'][]): Arbitrary<Breaks> {
  const cut: Arbitrary<CutPlan> = fc.record({
    on: fc.constantFrom('boundary', 'boundary', 'time', 'write', 'write'),
    percent: fc.oneof({ weight: 6, arbitrary: percents }, fc.constant('each' as const)),
    microtasks: fc.constantFrom(0, 0, 0, 1, 2, 3, 5, 8),
    lands: fc.boolean(),
  });
  return fc.record({
    by: fc.constantFrom(...ways),
    cuts: fc.array(cut, { minLength: 1, maxLength: 5 }),
  });
}

export function aimBreaks({ by, cuts }: Breaks, { result, counts, calls }: Relayed): Scenario {
  // A quarter keeps them apart from commands.
  const times = cuts.map(({ percent }) => timeAt(+percent || 50, result.durationMs) + 0.25);
  const aim = ({ on, percent, microtasks, lands }: CutPlan, at: number): Cut => {
    const share = (total: number) =>
      percent === 'each' ? percent : Math.floor((total * percent) / 100);
    if (on === 'time') return { at: times[at] ?? 0 };
    if (on === 'boundary' || by !== 'crash')
      return { boundary: share(counts.boundaries), microtasks };
    // A store is written to about once for each call and each block.
    return { write: share(calls.length + result.steps.length), lands };
  };
  return { by, cuts: cuts.map(aim), peeks: times.map((at) => at + 0.125) };
}

/** The lengths that the grace and the timeouts of steps and hooks can have. */
function renewedLengths(spec: Spec): Set<number> {
  const lengths = new Set([ms(spec.grace, 'grace')]);
  const add = (ticks: number | undefined, owner: string): unknown =>
    ticks !== undefined && lengths.add(ms(ticks, owner));
  const chains = ['root'];
  for (const { kind, name, options } of allBlocks(spec.body.blocks)) {
    if (kind === 'step' || kind === 'tap') add(options.timeout, name);
    add(options.undo?.timeout, `undo ${name}`);
    add(options.cleanup?.timeout, `cleanup ${name}`);
    chains.push(name, ...['fallback', ...ARMS].map((part) => `${name}-${part}`));
  }
  for (const owner of chains) for (const ticks of [1, 2, 3, 4]) add(ticks, `defaults ${owner}`);
  return lengths;
}

/**
 * A repeated attempt has a fresh timeout and a fresh grace. These are the times at which a cut would put
 * off one that ran out in the unbroken run. A crash may also lose the news that it has run out, and the
 * data of a step that is not repeated because a timeout around it is overdue.
 */
export function renewals(
  spec: Spec,
  { fired, calls }: Relayed,
  by: Scenario['by'],
): (now: number) => boolean {
  const lengths = renewedLengths(spec);
  const abandons = (at: number) =>
    calls.some(({ role, abortedAt }) => role === 'step' && abortedAt === at);
  return (now) =>
    fired.some(({ at, length }) =>
      now === at
        ? by === 'crash' && (lengths.has(length) || abandons(at))
        : lengths.has(length) && now > at - length && now < at,
    );
}
