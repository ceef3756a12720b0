// The chain whose process is killed. Each call names the calls whose outcomes it was given: those were
// stored before it began, so they must never be made again.
import { chain } from 'stepchart';

export interface Call {
  readonly run: string;
  /** Path and attempt. */
  readonly name: string;
  readonly key: string;
  readonly after: readonly string[];
}

interface Token {
  readonly value: number;
  readonly from: readonly string[];
  /** Makes the finished rounds of the loop worth a rewrite of the stored run. */
  readonly ballast?: string;
}

interface Context {
  readonly runId: string;
  readonly path: string;
  readonly attempt: number;
  readonly key: string;
  readonly services: { report(call: Call): void };
}

/** The most attempts that one run has in flight. */
export const WIDTH = 3;
const ROUNDS = 12;

async function call(ctx: Context, after: readonly string[], label = ''): Promise<string[]> {
  const name = `${ctx.path}${label}#${ctx.attempt}`;
  ctx.services.report({ run: ctx.runId, name, key: ctx.key, after });
  await new Promise((resolve) => setImmediate(resolve));
  return [name];
}

const does =
  (change: (value: number) => number, ballast?: string) =>
  async ({ value, from }: Token, ctx: Context): Promise<Token> => ({
    value: change(value),
    from: await call(ctx, from),
    ballast,
  });

const join = (tokens: Token[]): Token => ({
  value: tokens.reduce((sum, { value }) => sum + value, 0),
  from: tokens.flatMap(({ from }) => from),
});

async function flaky(token: Token, ctx: Context): Promise<Token> {
  const after = ctx.attempt > 1 ? [`${ctx.path}#${ctx.attempt - 1}`] : token.from;
  const from = await call(ctx, after);
  if (ctx.attempt < 3) throw new Error('busy');
  return { value: token.value + ctx.attempt, from };
}

export const job = chain<Token>('job')
  .withServices<Context['services']>()
  .withData({ rounds: 0 }, { rounds: 'add' })
  .step(
    'start',
    does((n) => n + 1),
  )
  .step('flaky', flaky, { retry: { attempts: 3, delay: 1 } })
  .step('split', ({ value, from }) =>
    [0, 1, 2, 3, 4].map((n): Token => ({ value: value + n, from })),
  )
  .forEach(
    'items',
    (c) =>
      c
        .step(
          'double',
          does((n) => 2 * n),
        )
        .step(
          'add',
          does((n) => n + 1),
        ),
    { concurrency: WIDTH },
  )
  .step('sum', join)
  .parallel('arms', {
    left: (c) =>
      c.sleep('nap', 2).step(
        'negate',
        does((n) => -n),
      ),
    right: (c) =>
      c.loop(
        'rounds',
        (round) =>
          round
            .step(
              'count',
              does((n) => n + 10, 'x'.repeat(4000)),
            )
            .tap('note', (_, { set }) => set({ rounds: 1 })),
        { times: ROUNDS },
      ),
  })
  .step('seed', ({ left, right }, { chainInput }) => join([left, right, chainInput]))
  .branch('parity', ({ value }) => (value % 2 ? 'odd' : 'even'), {
    odd: (c) =>
      c.step(
        'triple',
        does((n) => 3 * n),
      ),
    even: (c) =>
      c.step(
        'halve',
        does((n) => n / 2),
      ),
  })
  .group(
    'saga',
    (c) =>
      c
        .step(
          'reserve',
          does((n) => n),
          {
            undo: (_, ctx) => call(ctx, ['saga/refuse#1'], ':undo'),
          },
        )
        .step('refuse', async (token, ctx): Promise<Token> => {
          await call(ctx, token.from);
          throw new Error('refused');
        }),
    { fallback: (_, token) => ({ ...token, from: ['saga/reserve:undo#1'] }) },
  )
  .step(
    'last',
    does((n) => n + 1),
  )
  .step('report', ({ value }, { results, data }) => [value, results.sum.value, data.rounds]);

/** Worked out without the engine. */
export function expectedOf(input: number) {
  const seed = 10 * ROUNDS + input;
  const output = [(seed % 2 ? 3 * seed : seed / 2) + 1, 10 * (input + 4) + 25, ROUNDS];
  // start, flaky, items, negate, rounds, parity, saga and last
  return { output, calls: 1 + 3 + 10 + 1 + ROUNDS + 1 + 3 + 1 };
}
