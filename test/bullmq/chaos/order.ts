// The chain that the workers run while they are being killed, and the lines that they log.
import { setTimeout as sleep } from 'node:timers/promises';
import { chain, type StepContext } from 'stepchart';

/** A call comes after every call of a lower `stage` in its lane, or outside the lanes. */
export interface Call {
  key: string;
  attempt: number;
  stage: number;
  lane?: string;
}

export type Line = { run: string; turn: string; pid: number } & (
  | ({ type: 'call' } & Call)
  | { type: 'taken' }
  /** The turn came to its end with nothing in flight. */
  | { type: 'rested' }
);

type Services = { called(run: string, call: Call): void };

const work =
  (stage: number, change: (n, attempt: number) => number, lane?: string) =>
  async (input, ctx: StepContext<{ services: Services }>) => {
    const { runId, key, attempt, index = 0 } = ctx;
    ctx.services.called(runId, { key, attempt, lane, stage: stage + index + attempt / 10 });
    await sleep(20 + Math.random() * 200, undefined, { signal: ctx.signal });
    return change(input, attempt);
  };

function secondTime(n: number, attempt: number) {
  if (attempt === 1) throw new Error('not yet');
  return n + attempt;
}

export const order = chain<number>('order')
  .withServices<Services>()
  .withData({ rounds: 0 }, { rounds: 'add' })
  .step(
    'first',
    work(0, (n) => n + 1),
  )
  .parallel('both', {
    left: (c) =>
      c
        .step(
          'a',
          work(1, (n) => n * 2, 'left'),
        )
        .step(
          'b',
          work(2, (n) => n + 3, 'left'),
        ),
    right: (c) =>
      c.sleep('nap', 50).step(
        'a',
        work(1, (n) => n * 5, 'right'),
      ),
  })
  .step(
    'sum',
    work(3, ({ left, right }) => left + right),
  )
  .loop(
    'rounds',
    (c) => c.step('round', (n, ctx) => (ctx.set({ rounds: 1 }), work(4, (n) => n * 3)(n, ctx))),
    { times: 3 },
  )
  .step('flaky', work(7, secondTime), { retry: { attempts: 2, delay: 400 } })
  .sleep('rest', 600)
  .step('pack', (total) => ({ total }))
  .waitFor('tip', { into: 'tip' })
  .step(
    'last',
    work(8, ({ total, tip }) => total + tip),
  );

export const CALLS_PER_RUN = 11;
export const outputFor = (n: number, tip: number) => ((n + 1) * 7 + 3) * 27 + 2 + tip;
