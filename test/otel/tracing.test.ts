import { context, propagation, SpanStatusCode, trace } from '@opentelemetry/api';
import { NodeTracerProvider, type ReadableSpan } from '@opentelemetry/sdk-trace-node';
import fc from 'fast-check';
import { chain, memoryStore, pending, skip } from 'stepchart';
import { reconcile } from 'stepchart/kubernetes';
import { traceRun } from 'stepchart/otel';
import { createQueue } from 'stepchart/queue';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';

/** In the order they started. */
let spans: ReadableSpan[] = [];
let endedAfterParent: string[] = [];

const parentOf = (span: ReadableSpan) =>
  spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);

const processor = (onStart, onEnd = (_: ReadableSpan): unknown => undefined) => ({
  onStart,
  onEnd,
  forceFlush: async () => undefined,
  shutdown: async () => undefined,
});

new NodeTracerProvider({
  spanProcessors: [
    processor(
      (span) => spans.push(span),
      (span) =>
        parentOf(span)?.ended &&
        parentOf(span).attributes['stepchart.kind'] &&
        endedAfterParent.push(span.name),
    ),
  ],
}).register();

const app = trace.getTracer('app');
const mark = (name: string) => app.startSpan(name).end();
const named = (name: string) => spans.filter((span) => span.name === name);
const boom = () => Promise.reject(new RangeError('boom'));

/** One line a span, with how it ended unless it completed. */
function tree(parent?: ReadableSpan, indent = ''): string {
  return spans
    .filter((span) => parentOf(span) === parent)
    .map((span) => {
      const status = span.attributes['stepchart.status'] ?? 'completed';
      return `\n${indent}${span.name}${status === 'completed' ? '' : ` (${status})`}${tree(span, `${indent}  `)}`;
    })
    .join('');
}

function expectTree(expected: string) {
  const margin = /^\n( *)/.exec(expected)[1];
  expect(tree()).toBe(expected.replaceAll(`\n${margin}`, '\n'));
}

function expectAllEnded() {
  expect(spans.filter(({ ended }) => !ended).map(({ name }) => name)).toEqual([]);
  expect(endedAfterParent).toEqual([]);
}

beforeEach(() => void ([spans, endedAfterParent] = [[], []]));
afterEach(expectAllEnded);

describe('spans', () => {
  it('stand under the active span, and around those of user code', async () => {
    const traced = chain('order')
      .step('load', async () => (await idle(), mark('query')), { when: () => (mark('ask'), true) })
      .branch('route', () => (mark('choose'), 'ship'), {
        ship: (c) => c.step('pack', () => 1, { tags: ['slow'] }),
      })
      .step('gift', () => 1, { when: () => false });
    await app.startActiveSpan('request', async (span) => {
      await traceRun(traced.start(0, { id: 'r1' }), { attributes: { tenant: 'a' } }).result;
      span.end();
    });
    expectTree(`
      request
        order
          load
            ask
            load attempt
              query
          route
            route attempt
              choose
              pack
                pack attempt
          gift (skipped)`);
    expect(named('order')[0].attributes).toMatchObject({ tenant: 'a', 'stepchart.run.id': 'r1' });
    expect(named('route')[0].attributes).toMatchObject({
      'stepchart.kind': 'branch',
      'stepchart.arm': 'ship',
    });
    expect(named('pack')[0].attributes).toEqual({
      'stepchart.kind': 'step',
      'stepchart.chain': 'order',
      'stepchart.run.id': 'r1',
      'stepchart.path': 'route/ship/pack',
      'stepchart.tags': ['slow'],
      'stepchart.attempts': 1,
      'stepchart.status': 'completed',
    });
  });

  it('record each retry, and an exception only where it was thrown', async () => {
    const clock = new FakeClock();
    const step = (_, { attempt }) => (attempt === 1 ? pending('not yet') : boom());
    const failing = chain('c').group('g', (c) =>
      c.step('a', step, { retry: { attempts: 3, delay: 50 } }),
    );
    const run = traceRun(failing.start(0, { clock }));
    await idle();
    expect(named('a attempt')).toMatchObject([{ ended: true }]);
    await clock.runUntil(run.result);
    expectTree(`
      c (failed)
        g (failed)
          g attempt (failed)
            a (failed)
              a attempt (pending)
              a attempt (failed)
              a attempt (failed)`);
    expect(named('a')[0].events.map(({ attributes }) => attributes)).toEqual([
      { 'stepchart.attempt': 1, 'stepchart.delay_ms': 50, 'stepchart.message': 'not yet' },
      { 'stepchart.attempt': 2, 'stepchart.delay_ms': 50, 'stepchart.message': 'boom' },
    ]);
    const withException = spans.filter(({ events }) =>
      events.some(({ name }) => name === 'exception'),
    );
    expect(withException).toEqual(named('a attempt').slice(1));
    expect(named('g')[0]).toMatchObject({
      status: { code: SpanStatusCode.ERROR, message: 'boom' },
      attributes: { 'error.type': 'RangeError' },
    });
  });

  it.each([
    ['a refused input', chain('c', { input: z.string() }), 'c'],
    ['a "when" that throws', chain('c').step('a', vi.fn(), { when: boom }), 'a'],
    [
      'a thrown value that is no error',
      chain('c').step('a', () => Promise.reject(null)),
      'a attempt',
    ],
  ])('record %s', async (_, failing, name) => {
    await traceRun(failing.start(0 as never)).result;
    const withException = spans.filter(({ events }) =>
      events.some(({ name }) => name === 'exception'),
    );
    expect(withException).toMatchObject([{ name, status: { code: SpanStatusCode.ERROR } }]);
  });

  it('show a fallback beside the attempts, and leave its block unharmed', async () => {
    const saved = chain('c')
      .step('a', boom, { fallback: () => (mark('cache'), skip()) })
      .step('b', boom, { fallback: chain('other').step('notify', () => 1) });
    await traceRun(saved.start()).result;
    expectTree(`
      c
        a (skipped)
          a attempt (failed)
          a fallback (skipped)
            cache
        b
          b attempt (failed)
          b fallback
            notify
              notify attempt`);
    expect(named('b')[0].status.code).toBe(SpanStatusCode.UNSET);
  });

  it('show an undo and a cleanup under what is unwound, linked to their block', async () => {
    const undo = { run: (_, { attempt }) => (attempt < 2 ? boom() : mark('refund')), retry: 2 };
    const saga = chain('c')
      .group('g', (c) => c.step('pay', () => 1, { undo, cleanup: () => mark('close') }))
      .step('ship', boom);
    await traceRun(saga.start()).result;
    expectTree(`
      c (failed)
        g
          g attempt
            pay
              pay attempt
            pay cleanup
              pay cleanup attempt
                close
        ship (failed)
          ship attempt (failed)
        pay undo
          pay undo attempt (failed)
          pay undo attempt
            refund`);
    expect(named('pay undo')[0].links).toMatchObject([{ context: named('pay')[0].spanContext() }]);
  });

  it('reach into dynamic chains, flows, graphs and races', async () => {
    const built = chain('built').flow('f', (f) => f.step('visit', () => mark('own')));
    const all = chain('c')
      .dynamic('d', () => built)
      .race('r', { slow: (c) => c.sleep('nap', '1h'), fast: (c) => c.step('win', idle) })
      .graph('g', (g) => g.step('x', boom).step('y', () => 1, { after: ['x'] }), {
        onError: 'collect',
      });
    await traceRun(all.start()).result;
    expectTree(`
      c
        d
          d attempt
            f
              f attempt
                visit
                  visit attempt
                    own
        r
          r attempt
            nap (cancelled)
              nap attempt (cancelled)
            win
              win attempt
        g
          g attempt
            x (failed)
              x attempt (failed)
            y (blocked)`);
  });

  it('stay apart among concurrent items and runs, in whatever order those go on', async () => {
    const property = fc.asyncProperty(fc.scheduler(), async (scheduler) => {
      spans = [];
      const work = async (_, { runId, path, attempt }) => {
        await scheduler.schedule(Promise.resolve());
        app.startSpan('own', { attributes: { runId, path, attempt } }).end();
        if (attempt === 1) throw new Error('again');
      };
      const arm = (c) => c.step('work', work, { retry: 2 });
      const wide = chain<number[]>('c').forEach(
        'each',
        (c) => c.parallel('both', { a: arm, b: arm }),
        { concurrency: 2 },
      );
      await scheduler.waitFor(
        Promise.all([1, 2].map(() => traceRun(wide.start([1, 2, 3])).result)),
      );
      expect(named('own')).toHaveLength(24);
      for (const own of named('own')) {
        const { runId, path, attempt } = own.attributes;
        const line: ReadableSpan[] = [];
        for (let span = parentOf(own); span; span = parentOf(span)) line.push(span);
        const both = String(path).replace(/\/.\/work$/, '');
        expect(line.map(({ attributes }) => attributes['stepchart.path'])).toEqual([
          path,
          path,
          both,
          both,
          'each',
          'each',
          undefined,
        ]);
        expect(line[0].attributes['stepchart.attempt']).toBe(attempt);
        expect(line.at(-1).attributes['stepchart.run.id']).toBe(runId);
      }
      expectAllEnded();
    });
    await fc.assert(property, { numRuns: 10, seed: 1 });
  }, 30_000);

  it('end round by round in an endless loop', async () => {
    const open = new Set<number>();
    const endless = chain('c').loop('l', (c) =>
      c.step('a', (_, { index }) => {
        open.add(spans.filter(({ ended }) => !ended).length);
        if (index === 100) run.cancel();
      }),
    );
    const run = traceRun(endless.start());
    await run.result;
    expect([...open]).toEqual([5]);
    expect(new Set(spans.map(({ name }) => name)).size).toBe(5);
  });
});

describe('every span ends', () => {
  it.each([
    ['cancel', (run, clock) => (run.cancel(), clock.advance(5000)), 'cancelled', 'cancelled'],
    ['detach', (run) => run.detach(), 'detached', 'detached'],
    ['a stopped actor', (run) => run.actor.stop(), 'detached', 'detached'],
    ["the chain's timeout", (_, clock) => clock.advance(60_000), 'failed', 'cancelled'],
  ])('after %s, though user code never returns', async (_, end, outer, inner) => {
    const [clock, stuck] = [new FakeClock(), gate()];
    const stalled = chain('c', { timeout: '1m' }).parallel('p', {
      a: (c) => c.step('a', stuck.wait),
      b: (c) => c.step('b', vi.fn(), { when: stuck.wait }),
    });
    const run = traceRun(stalled.start(0, { clock }));
    await idle();
    await end(run, clock);
    await run.result;
    expectTree(`
      c (${outer})
        p (${inner})
          p attempt (${inner})
            a (${inner})
              a attempt (${inner})
            b (${inner})`);
  });

  it("at an attempt's timeout, also in a hook", async () => {
    const [clock, stuck] = [new FakeClock(), gate()];
    const slow = chain('c').step('a', stuck.wait, {
      timeout: 10,
      cleanup: { run: stuck.wait, timeout: 10 },
    });
    await clock.runUntil(traceRun(slow.start(0, { clock })).result);
    expect([...named('a attempt'), ...named('a cleanup attempt')]).toMatchObject(
      Array(2).fill({ attributes: { 'error.type': 'TimeoutError' } }),
    );
  });

  it('at an interrupting pause', async () => {
    const held = gate();
    const run = traceRun(chain('c').step('a', held.waitOrAbort).start());
    await held.reached;
    run.pause({ interrupt: true });
    await idle();
    expect(named('a attempt')).toMatchObject([{ ended: true }]);
    held.open();
    run.resume();
    await run.result;
    expectTree(`
      c
        a
          a attempt (interrupted)
          a attempt`);
    expect(named('c')[0].events.map(({ name }) => name)).toEqual(
      ['started', 'paused', 'resumed'].map((name) => `stepchart.run.${name}`),
    );
  });
});

describe('a run that something else starts', () => {
  it.each(['restore', 'open'])('is traced from where %s takes it up', async (how) => {
    const held = gate();
    const inner = chain('inner')
      .step('done', () => 1, { cleanup: vi.fn() })
      .parallel('p', {
        a: (c) =>
          c.step('cut', (input, ctx) => held.waitOrAbort(input, ctx).then(() => mark('own'))),
        b: (c) => c.waitFor('ok'),
      });
    const durable = chain('c')
      .group('before', (c) => c.step('old', () => 1, { cleanup: vi.fn() }))
      .dynamic('d', async () => inner);
    const store = memoryStore();
    const first = durable.start(0, { store, id: 'r' });
    await idle();
    const text = first.checkpoint();
    await first.detach();

    const run = traceRun(
      how === 'open' ? await durable.open('r', { store }) : durable.restore(text),
    );
    await idle();
    expect(named('ok attempt')).toMatchObject([{ ended: false }]);
    expect(held.calls).toHaveLength(2);
    held.open();
    await run.answer('d/p/b/ok');
    await run.result;
    expectTree(`
      c
        d
          d attempt
            p
              p attempt
                cut
                  cut attempt
                    own
                ok
                  ok attempt
            done cleanup
              done cleanup attempt`);
  });

  it('keeps the parent and the baggage that it had when it was queued', async () => {
    const queue = createQueue();
    const job = chain('job').step(
      'a',
      () => propagation.getActiveBaggage()?.getEntry('who')?.value,
    );
    const runs = ['first', 'second'].map((value) => {
      const span = app.startSpan(value);
      const parent = propagation.setBaggage(
        trace.setSpan(context.active(), span),
        propagation.createBaggage({ who: { value } }),
      );
      span.end();
      return traceRun(queue.submit(job), { parent }).result;
    });
    expect(await Promise.all(runs)).toMatchObject([{ output: 'first' }, { output: 'second' }]);
    expect(named('job').map((span) => parentOf(span).name)).toEqual(['first', 'second']);
  });
});

describe('traceRun', () => {
  const simple = chain('c').step('a', () => 1);

  it('traces a run once, and not after it has ended', async () => {
    await traceRun(traceRun(simple.start())).result;
    const ended = simple.start();
    await ended.result;
    traceRun(ended);
    await traceRun(simple.restore(ended.checkpoint())).result;
    expect(spans.map(({ name }) => name)).toEqual(['c', 'a', 'a attempt']);
  });

  it('reports a faulty tracer to the logger, and lets the run go on', async () => {
    const faulty = processor(({ name }) => name === 'c' || expect.unreachable('no spans'));
    const tracer = new NodeTracerProvider({ spanProcessors: [faulty] }).getTracer('t');
    const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
    expect(await traceRun(simple.start(0, { logger }), { tracer }).result).toMatchObject({
      output: 1,
    });
    expect(logger.error).toHaveBeenCalledWith(
      expect.anything(),
      expect.stringContaining('no spans'),
    );
  });

  it('refuses what is not a run, and wrong options', () => {
    expect(() => traceRun(simple as never)).toThrow('has a chain as its run. Give it a run');
    expect(() => traceRun(simple.start(), { parent: {} as never })).toThrow(
      'as "parent". Give it a Context',
    );
  });

  it.each([
    [{ tracer: {} }, 'as "tracer". Give it a Tracer'],
    [{ attributes: new Map() }, 'a Map as "attributes"'],
    [{ links: [{}] }, 'as "links". Give it an array of links'],
    [{ name: 'a' }, 'unknown option "name"'],
  ])('refuses the options %j', (options, message) => {
    expect(() => traceRun(simple.start(), options as never)).toThrow(message);
  });
});

describe('the active span', () => {
  it('holds for a thenable that starts its work only when it is awaited', async () => {
    const query = { then: (resolve) => resolve(mark('query')) };
    await traceRun(
      chain('c')
        .step('a', () => query)
        .start(),
    ).result;
    expect(parentOf(named('query')[0]).name).toBe('a attempt');
  });

  it('holds for a run that a step starts, and not for the code that awaits the result', async () => {
    const inner = chain('inner').step('b', idle);
    await traceRun(
      chain('c')
        .step('a', () => traceRun(inner.start()).result)
        .start(),
    ).result;
    mark('after');
    expectTree(`
      c
        a
          a attempt
            inner
              b
                b attempt
      after`);
  });

  it('is the attempt of a forEach inside its stream of items', async () => {
    async function* items() {
      yield mark('page');
      yield mark('page');
    }
    const each = chain('c').forEach('each', (c) => c.step('a', idle), { items });
    await app.startActiveSpan('request', (span) =>
      traceRun(each.start()).result.then(() => span.end()),
    );
    expect(named('page').map((span) => parentOf(span)?.name)).toEqual([
      'each attempt',
      'each attempt',
    ]);
  });
});

it("marks a run with its store's refusal", async () => {
  const store = memoryStore();
  const simple = chain('c').step('a', () => 1);
  await simple.run(0, { store, id: 'taken' });
  await traceRun(simple.start(0, { store, id: 'taken' })).result;
  expect(named('c')).toMatchObject([
    {
      status: { code: SpanStatusCode.ERROR },
      attributes: { 'stepchart.status': 'detached', 'error.type': 'ConflictError' },
    },
  ]);
});

it('traces a pass of reconcile()', async () => {
  const steps = chain('c')
    .step('a', vi.fn())
    .step('b', () => pending());
  const conditions = [{ type: 'A', status: 'True', observedGeneration: 1 }];
  await reconcile(steps, 0, { conditions, generation: 1, save: vi.fn(), onRun: traceRun });
  expectTree(`
    c (cancelled)
      a (skipped)
      b (cancelled)
        b attempt (pending)`);
});
