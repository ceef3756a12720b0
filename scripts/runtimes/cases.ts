// What a user does with Stepchart, written with only the globals that every runtime has. Each case
// throws if anything is amiss.
import { chain, memoryStore, type Run, TimeoutError } from 'stepchart';

export type Cases = Readonly<Record<string, () => Promise<void>>>;

export function expectEqual(actual: unknown, expected: unknown): void {
  if (JSON.stringify(actual) === JSON.stringify(expected)) return;
  throw new Error(`Got ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}.`);
}

export async function outputOf(run: Pick<Run, 'result'>): Promise<unknown> {
  const result = await run.result;
  if (result.status === 'completed') return result.output;
  throw result.status === 'failed' ? result.error : new Error(`The run is ${result.status}.`);
}

export const delay = (ms: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, ms));

// Taken once, so that it still moves under fake timers.
const { now } = Date;

/** Keeps the thread to itself. */
export function busy(ms: number): void {
  for (const end = now() + ms; now() < end;);
}

export const atApproval = (run: Pick<Run, 'on'>): Promise<unknown> =>
  new Promise((resolve) =>
    run.on('step.waiting', ({ path }) => path === 'approval' && resolve(path)),
  );

// A server defines its chains once, for all requests.
const twoSteps = chain<number>('two steps')
  .step('add', (n) => n + 1)
  .step('double', async (n) => n * 2);

/** It is busy for long enough that it must give the event loop a turn on the way. */
const busySteps = chain<number>('busy steps').loop(
  'rounds',
  (c) => c.tap('work', () => busy(15)).step('count', (n) => n + 1),
  { times: 4 },
);

const notebook = chain<string>('notebook')
  .withData({ notes: [] as string[], since: new Date(5), seen: new Set([1]) }, { notes: 'append' })
  .tap('write', (note, { set }) => set({ notes: [note] }))
  .step('read', (_, { data }) => [data.notes, data.since.getTime(), data.seen.has(1)]);

const refund = chain('refund')
  .withServices<{ calls: string[] }>()
  .step('quote', (_, { services }) => {
    services.calls.push('quote');
    return { at: new Date(7), sums: new Map([['net', 40n]]), bytes: new Uint8Array([1, 2]) };
  })
  .waitFor('approval')
  .step('pay', (by, { results: { quote } }) => [
    by,
    quote.at.getTime(),
    String(quote.sums.get('net')),
    [...quote.bytes],
  ]);
const REFUNDED = ['Ada', 7, '40', [1, 2]];

export const cases: Cases = {
  async 'two steps'() {
    expectEqual(await twoSteps.run(20), 42);
  },

  async 'busy steps'() {
    expectEqual(await busySteps.run(0), 4);
  },

  async retry() {
    const flaky = chain('flaky').step(
      'call',
      (_, { attempt }) => (attempt < 3 ? Promise.reject(new Error('busy')) : attempt),
      { retry: { attempts: 3, delay: '5ms' } },
    );
    expectEqual(await flaky.run(undefined), 3);
  },

  async timeout() {
    let reason: unknown;
    const stuck = chain('stuck').step(
      'call',
      (_, { signal }) =>
        new Promise((_, reject) => {
          signal.addEventListener('abort', () => reject((reason = signal.reason)));
        }),
      { timeout: '10ms' },
    );
    expectEqual((await stuck.start(undefined).result).status, 'failed');
    expectEqual(reason instanceof TimeoutError, true);
  },

  async parallel() {
    let meet!: (word: string) => void;
    const met = new Promise<string>((resolve) => (meet = resolve));
    const both = chain('both').parallel('arms', {
      first: (c) => c.step('listen', () => met),
      second: (c) =>
        c
          .sleep('nap', 5)
          .tap('speak', () => meet('hello'))
          .step('end', () => 'said'),
    });
    expectEqual(await both.run(undefined), { first: 'hello', second: 'said' });
  },

  async forEach() {
    const squares = chain<number[]>('squares').forEach(
      'each',
      (c) => c.step('square', (n) => delay(5 - n).then(() => n * n)),
      { concurrency: 2 },
    );
    expectEqual(await squares.run([1, 2, 3, 4]), [1, 4, 9, 16]);
  },

  async withData() {
    for (const note of ['one', 'two']) expectEqual(await notebook.run(note), [[note], 5, true]);
  },

  async undo() {
    const undone: string[] = [];
    const trip = chain('trip')
      .step('flight', () => 'flight', { undo: (booked) => void undone.push(booked) })
      .step('hotel', () => 'hotel', { undo: (booked) => void undone.push(booked) })
      .step('car', () => Promise.reject(new Error('none left')));
    expectEqual((await trip.start(undefined).result).status, 'failed');
    expectEqual(undone, ['hotel', 'flight']);
  },

  async 'a wait with an answer'() {
    const run = refund.start(undefined, { services: { calls: [] } });
    await atApproval(run);
    await run.answer('approval', 'Ada');
    expectEqual(await outputOf(run), REFUNDED);
  },

  async 'detach and open'() {
    const options = { store: memoryStore(), services: { calls: [] } };
    const first = refund.start(undefined, options);
    await atApproval(first);
    await first.detach();
    const second = await refund.open(first.id, options);
    await second.answer('approval', 'Ada');
    expectEqual([await outputOf(second), options.services.calls], [REFUNDED, ['quote']]);
  },

  async 'checkpoint and restore'() {
    const services = { calls: [] };
    const first = refund.start(undefined, { services });
    await atApproval(first);
    const text = first.checkpoint();
    await first.detach();
    const second = refund.restore(text, { services });
    await second.answer('approval', 'Ada');
    expectEqual([await outputOf(second), services.calls], [REFUNDED, ['quote']]);
  },

  async 'cancel in a tight endless loop'() {
    let timer: unknown;
    const giveUpAt = now() + 10_000;
    const endless = chain('endless').loop(
      'forever',
      (c) =>
        c.tap('spin', () => {
          // The timer fires only if the run, which never waits, gives the event loop a turn.
          timer ??= setTimeout(() => run.cancel(), 20);
          if (now() > giveUpAt) throw new Error('A timer of 20 ms has not fired in 10 s.');
        }),
      { while: () => true, max: Infinity },
    );
    const run: Pick<Run, 'cancel' | 'result'> = endless.start(undefined);
    const result = await run.result;
    if (result.status === 'failed') throw result.error;
    expectEqual(result.status, 'cancelled');
  },
};
