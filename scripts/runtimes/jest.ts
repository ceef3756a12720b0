// A user's test file, for Jest in either of its environments.
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { chain, memoryStore } from 'stepchart';
import { explore, testClock } from 'stepchart/testing';
import { busy, cases, expectEqual, outputOf } from './cases.js';

// Jest is installed only in the project that runs this.
declare const test: (name: string, run: () => Promise<void>) => void;
declare const afterEach: (run: () => void) => void;
declare const jest: {
  useFakeTimers(): void;
  useRealTimers(): void;
  advanceTimersByTimeAsync(ms: number): Promise<void>;
};

afterEach(() => void jest.useRealTimers());

for (const [name, run] of Object.entries(cases)) test(name, run);

test('explore and the test clock work, also under fake timers', async () => {
  jest.useFakeTimers();
  const clock = testClock();
  const run = chain('nap').sleep('month', '30d').start(undefined, { clock });
  await clock.advance('30d');
  expectEqual(run.getSnapshot().status, 'completed');
  const found = await explore(() => {
    let calls = 0;
    return { chain: chain('c').step('a', () => ++calls), check: () => calls < 2 };
  }).catch((error: { scenario: string }) => error.scenario);
  expectEqual(found, '["crash at a#1"]');
});

// Jest runs tests in a realm of their own, where an error of Node's is not `instanceof Error`.
for (const [name, read] of Object.entries<(path: string) => unknown>({ readFile, readFileSync })) {
  for (const stored of [false, true]) {
    test(`an error of ${name} is retried and kept, ${stored ? 'with' : 'without'} a store`, async () => {
      const attempts: number[] = [];
      const reading = chain('reading').step(
        'read',
        (_, { attempt }) => {
          attempts.push(attempt);
          return read('missing.txt');
        },
        { retry: { attempts: 3, on: Error } },
      );
      const store = stored ? memoryStore() : undefined;
      const run = reading.start(undefined, { store });
      const first = await run.result;
      const again = store
        ? await reading.open(run.id, { store })
        : reading.restore(run.checkpoint());

      for (const result of [first, await again.result]) {
        if (result.status !== 'failed') throw new Error(`The run is ${result.status}.`);
        const message = "ENOENT: no such file or directory, open 'missing.txt'";
        expectEqual((result.error.cause as Error).message, message);
        expectEqual(result.error.message.slice(-message.length), message);
      }
      expectEqual(attempts, [1, 2, 3]);
    });
  }
}

const napping = chain('napping')
  .tap('work', () => busy(40))
  .sleep('nap', '1h')
  .step('wake', () => 'awake');

for (const time of ['once', 'again']) {
  test(`fake timers end a sleep after a busy step, ${time}`, async () => {
    jest.useFakeTimers();
    const run = napping.start(undefined);
    await jest.advanceTimersByTimeAsync(3_600_000);
    expectEqual(run.getSnapshot().status, 'completed');
    expectEqual(await outputOf(run), 'awake');
  });
}

test('real timers work after fake ones', cases['busy steps']!);
