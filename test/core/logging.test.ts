import { pino } from 'pino';
import { chain, fail, pending, skip } from 'stepchart';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { boom, broken, fatal, flaky, hang, nothing } from './probes.js';

let lines: Record<string, unknown>[];
beforeEach(() => void (lines = []));

const logger = pino(
  { level: 'debug', base: null, formatters: { level: (level) => ({ level }) } },
  { write: (line) => void lines.push(JSON.parse(line) as Record<string, unknown>) },
);

describe('with a pino logger', () => {
  it('writes one line for each attempt, with its number and the maximum', async () => {
    const step = flaky(boom).mockReturnValueOnce(pending('warming up'));
    await chain('sync').step('fetch', step, { retry: 5 }).run(0, { logger, id: 'r1' });
    const common = { chain: 'sync', runId: 'r1', step: 'fetch', maxAttempts: 5 };
    expect(lines).toMatchObject([
      { ...common, level: 'debug', state: 'pending', attempt: 1, message: 'warming up' },
      { ...common, level: 'error', state: 'error', attempt: 2, error: 'boom' },
      { ...common, level: 'info', state: 'completed', attempt: 3 },
    ]);
    expect(lines[1]?.err).toMatchObject({ type: 'Error', stack: expect.stringContaining('boom') });
    expect(lines[2]?.msg).toContain('"fetch"');
  });

  it.each<[string, () => unknown, object]>([
    ['completes', nothing, { level: 'info', state: 'completed' }],
    ['skips', () => skip('cached'), { level: 'debug', state: 'skipped', message: 'cached' }],
    ['calls fail()', fatal, { level: 'warn', state: 'failed', error: 'declined' }],
    ['stays pending', () => pending(), { level: 'warn', state: 'failed' }],
    ['throws', broken(), { level: 'error', state: 'error', error: 'boom' }],
    ['throws text', broken('text'), { level: 'error', state: 'error', error: 'text' }],
    ['times out', hang, { level: 'error', err: { type: 'TimeoutError' } }],
  ])('has a level for a step that %s', async (_, step, line) => {
    const clock = new FakeClock();
    const logged = chain('c').step('a', step, { retry: 1, timeout: 5 });
    await clock.runUntil(logged.start(0, { logger, clock }).result);
    expect(lines).toMatchObject([{ step: 'a', attempt: 1, maxAttempts: 1, ...line }]);
  });

  it('names a nested step by its path, and logs neither inputs nor outputs', async () => {
    await chain('c')
      .branch('b', () => 'x', { x: (c) => c.step('a', () => 'secret output') })
      .run('secret input', { logger });
    expect(lines).toMatchObject([{ step: 'b/x/a' }]);
    expect(JSON.stringify(lines)).not.toContain('secret');
  });

  it('tells the attempts of an undo from those of its step', async () => {
    const saga = chain('c').step('a', nothing, { undo: broken('no refund') });
    await saga.step('b', () => fail('stop')).start(0, { logger }).result;
    expect(lines.at(-1)).toMatchObject({ step: 'a', hook: 'undo', error: 'no refund' });
  });

  it.each([
    ['a when', chain('c').step('a', nothing, { when: broken() })],
    ['a resolver', chain('c').branch('a', broken() as () => 'x', { x: (c) => c })],
    ['a fallback', chain('c').step('a', fatal, { fallback: broken() })],
  ])('does not let a run fail in silence when %s throws', async (_, failing) => {
    await failing.start(0, { logger }).result;
    expect(lines.at(-1)).toMatchObject({ level: 'error', step: 'a', error: 'boom' });
  });

  it.each(['debug', 'info', 'warn', 'error'] as const)('passes ctx.log.%s on', async (level) => {
    const talking = chain('c').step('a', (_, { log }) => log[level]('100%s done', { rows: 3 }));
    await talking.run(0, { logger: logger.child({ app: 'shop' }), id: 'r1' });
    const line = { level, msg: '100%s done', rows: 3, step: 'a', attempt: 1, runId: 'r1' };
    expect(lines[0]).toMatchObject({ ...line, app: 'shop' });
  });
});

describe('a run', () => {
  const failing = chain('c').step('a', (_, { log }) => (log.error('hello'), broken()()));

  it('writes nothing to the console without a logger', async () => {
    const methods = ['log', 'debug', 'info', 'warn', 'error'] as const;
    const spies = methods.map((method) => vi.spyOn(console, method));
    const run = failing.start();
    run.on('*', broken());
    await run.result;
    expect(spies.flatMap(({ mock }) => mock.calls)).toEqual([]);
    vi.restoreAllMocks();
  });

  it('is not harmed by a logger that throws', async () => {
    const full = broken('disk full');
    const bad = { debug: full, info: full, warn: full, error: full };
    await expect(failing.run(0, { logger: bad })).rejects.toMatchObject({ cause: boom });
    expect(full).toHaveBeenCalledTimes(2);
  });
});
