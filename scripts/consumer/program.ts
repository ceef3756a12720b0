// A user's program. The package check compiles it against the installed package as an ES module,
// as CommonJS and for a bundler, and runs the first two. It throws if anything is amiss.
import { type Chain, chain, DefinitionError, memoryStore, type OutputOf } from 'stepchart';
import { storeChecks } from 'stepchart/conformance';
import { fromSteps, markStateComplete } from 'stepchart/gosteps';
import { indexedDbStore } from 'stepchart/indexeddb';
import { postgresStore } from 'stepchart/postgres';
import { createQueue } from 'stepchart/queue';
import { sqliteStore } from 'stepchart/sqlite';
import { atLeast } from 'stepchart/wrappers';

function expectEqual(what: string, actual: unknown, expected: unknown): void {
  if (JSON.stringify(actual) === JSON.stringify(expected)) return;
  throw new Error(`${what} gave ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}.`);
}

function throwsDefinitionError(define: () => unknown): boolean {
  try {
    define();
    return false;
  } catch (error) {
    return error instanceof DefinitionError;
  }
}

// A user's own declarations must be able to name every type that is inferred for an export.
export const doubling = chain<number>('doubling').step(
  'double',
  (n, { attempt }) => {
    if (attempt === 1) throw new Error('busy');
    return n * 2;
  },
  { retry: 2, wrap: atLeast(1) },
);

export const watch = () => doubling.start(1).events();
export const machine = doubling.toMachine();
export const queue = createQueue({ concurrency: 1 });
export const steps = fromSteps([
  { name: 'mark', function: () => markStateComplete().withData({ done: true }) },
]);

export const typed: Chain<number, number> = doubling;
// @ts-expect-error The output is a number; were the types lost, this would be accepted.
export const mistyped: OutputOf<typeof doubling> = 'text';

async function main(): Promise<void> {
  expectEqual('A chain with retry', await doubling.run(21), 42);

  const queued = await queue.submit(doubling, 2).result;
  expectEqual('A queued run', queued.status === 'completed' && queued.output, 4);

  expectEqual('A go-steps chain', await steps.run({}), { done: true });

  for (const { run } of storeChecks) await run(memoryStore());

  const mistakes = {
    indexeddb: () => indexedDbStore(''),
    postgres: () => postgresStore({} as never),
    sqlite: () => sqliteStore({} as never),
    gosteps: () => fromSteps([{ name: 'never', stepOpts: { maxRunAttempts: -1 } }]),
    queue: () => createQueue({ concurrency: 0 }),
    wrappers: () => atLeast(-1),
  };
  for (const [entry, mistake] of Object.entries(mistakes)) {
    expectEqual(`"instanceof DefinitionError" in ${entry}`, throwsDefinitionError(mistake), true);
  }
  console.log('finished');
}

void main();
