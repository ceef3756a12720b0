/**
 * Effect: each step is `Effect.promise` (or `tryPromise`, where it can fail) around the async
 * function, composed with `gen` and `forEach`, and each run is one `runPromise`. Effect has no graph,
 * so layers run one after another. It keeps no record of a run. A run waits on a `Deferred`.
 */

import { Deferred, Effect } from 'effect';
import { ATTEMPTS, flaky, increment, sum, type Contender, type RunOnce } from '../shapes.js';

const step = (value: number) => Effect.promise(() => increment(value));

const runnerOf =
  (program: Effect.Effect<number, unknown>): RunOnce =>
  () =>
    Effect.runPromise(program);

export const contender: Contender = {
  series: (names) =>
    runnerOf(
      Effect.gen(function* () {
        let value = 0;
        for (let done = 0; done < names.length; done++) value = yield* step(value);
        return value;
      }),
    ),

  arms: (names) => contender.layers([names]),

  layers: (layers) =>
    runnerOf(
      Effect.gen(function* () {
        let value = 0;
        for (const layer of layers) {
          value = sum(
            yield* Effect.forEach(layer, () => step(value), { concurrency: 'unbounded' }),
          );
        }
        return value;
      }),
    ),

  items: (items, concurrency) =>
    runnerOf(Effect.forEach(items, step, { concurrency }).pipe(Effect.map(sum))),

  retry: () =>
    runnerOf(Effect.tryPromise(() => flaky(0)).pipe(Effect.retry({ times: ATTEMPTS - 1 }))),

  waiting: () => () =>
    new Promise((waits) => {
      const output: Promise<number> = Effect.runPromise(
        Effect.gen(function* () {
          yield* step(0);
          const answer = yield* Deferred.make<number>();
          waits((value) => {
            Effect.runSync(Deferred.succeed(answer, value));
            return output;
          });
          return yield* step(yield* Deferred.await(answer));
        }),
      );
    }),
};
