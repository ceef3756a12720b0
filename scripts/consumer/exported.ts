// A user's library, which exports all that can be made from a chain and annotates none of it. The
// package check only compiles it: its declarations must be able to state every type that is inferred.
import {
  type AnyChain,
  type Chain,
  chain,
  fail,
  finish,
  memoryStore,
  pending,
  type Run,
  type RunEvent,
  skip,
  type StepContext,
} from 'stepchart';
import { connectClient, type Client, startWorker } from 'stepchart/bullmq';
import { storeChecks } from 'stepchart/conformance';
import { defineRegistry, loadChain, toDocument } from 'stepchart/documents';
import { fromLinkedSteps, fromSteps, markStateComplete } from 'stepchart/gosteps';
import { http } from 'stepchart/http';
import { reconcile } from 'stepchart/kubernetes';
import { command, showRun, startInspector } from 'stepchart/node';
import { traceRun } from 'stepchart/otel';
import { createQueue } from 'stepchart/queue';
import { useChain, useRun } from 'stepchart/react';
import { explore, mock, testClock } from 'stepchart/testing';
import { atLeast, cached, throttled } from 'stepchart/wrappers';
import { actorStep, fromChain, runOf, withValues } from 'stepchart/xstate';
import { createActor, fromPromise, setup } from 'xstate';
import * as z from 'zod';

const Order = z.object({ id: z.string(), total: z.number() });
const store = memoryStore();

// Every kind of block
export const orders = chain('orders', { input: Order });
export const total = orders.step('total', (order) => order.total);
export const tapped = orders.tap('log', (_, { log }) => log.info('seen'));
export const asking = orders.waitFor('ask', { schema: z.boolean(), prompt: (order) => order });
export const slept = orders.sleep('nap', '1s');
export const grouped = orders.group('g', (c) => c.step('s', (o) => (o.total ? finish(1) : o)));
export const built = orders.dynamic('d', (order) => (order.total ? total : asking));
export const branched = orders.branch('b', (o) => (o.total ? 'total' : undefined), {
  total,
  ask: (c) => c.waitFor('ask'),
});
export const raced = orders.race('r', { total, asking, late: (c) => c.sleep('nap', '1s') });
export const both = orders.parallel('p', { total, own: (c) => c }, { onError: 'collect' });
export const listed = chain<Map<string, z.infer<typeof Order>>>('c').forEach('f', total);
export const pulled = orders.forEach('f', total, { items: (o) => [o], onError: 'collect' });
export const discarded = chain<number[]>('c').forEach('f', (c) => c, { discard: true });
export const looped = total.loop('l', (c) => c.step('s', (n) => (n ? n - 1 : finish('end'))));
export const flowed = total.flow('f', (f) =>
  f.step('a', (n) => n + 1, { next: 'b' }).group('b', (c) => c.step('s', () => finish(true))),
);
export const graphed = orders.graph(
  'g',
  (g) =>
    g
      .step('a', (order) => order.id, { when: (order) => order.total })
      .group('b', asking, { after: 'a', into: 'ok' })
      .step('c', (_, { results }) => results, { after: 'b' }),
  { onError: 'collect' },
);
export const picked = raced.pick('r');

// Every option, and what a step can give
export const equipped = orders
  .withData({ count: 0 })
  .withServices<{ rate: number }>()
  .step('all', (order) => (order.total ? order.id : skip()), {
    into: 'id',
    when: (order) => order.total > 0,
    input: Order,
    output: z.string(),
    retry: { attempts: 2 },
    timeout: '1s',
    fallback: chain<{ error: unknown }>('rescue').waitFor('help', { schema: z.null() }),
    undo: () => undefined,
    cleanup: () => undefined,
    wrap: atLeast(1),
    tags: ['a'],
    description: 'All options',
  })
  .step('all', (order) => order, { fallback: () => finish(null) });
export const withContext = equipped.step('ctx', (_, ctx) => ({ ctx, ...ctx }));
export const step = (n: number, ctx: StepContext<{ data: { n: number } }>) =>
  [ctx.log, ctx.set, n ? skip() : pending(), finish(n), fail('no')] as const;

// What comes of a chain
const services = { rate: 1 };
export const run = equipped.start({ id: 'a', total: 1 }, { services });
export const { actor, result, debug, wait, on, events, subscribe } = run;
export const { start, restore, open, peek, toMachine } = equipped;
export const restored = raced.restore('');
export const opened = raced.open('id', { store });
export const peeked = raced.peek('id', { store });
export const machine = raced.toMachine();
export const state = actor.getSnapshot();
export const snapshot = { ...run.getSnapshot() };
export const debugging = { ...debug };
export const waiting = run.wait('help');
export const answering = async () => ({ ...(await restored.wait('ask')) });
export const ended = async () => {
  const outcome = await result;
  return outcome.status === 'failed' ? { failed: outcome } : { ...outcome };
};
export const narrowed = (event: RunEvent) => (event.type === 'step.failed' ? [event] : { event });
export const storeMethods = { ...store };
export const checks = storeChecks.map((each) => ({ ...each }));

// The other entry points
export const queue = createQueue();
export const { submit } = queue;
export const queued = queue.submit(raced, { id: 'a', total: 1 });
export const useRaced = () => ({ ...useChain(raced) });
export const useSnapshot = () => ({ ...useRun(run) });
export const marked = markStateComplete().withData({ done: true });
export const steps = fromSteps<{ done: boolean }>([{ name: 'mark', function: () => marked }]);
export const linked = fromLinkedSteps({ function: () => [] });
export const wrappers = [
  atLeast(1),
  cached({ key: (id: string) => id }),
  throttled({ every: 1, mode: 'skip' }),
] as const;
export const fetchIt = http((url: string) => ({ url }));
export const runIt = command({ argv: ['true'] });
export const readyMade = total
  .step(
    'fetch',
    http((n) => ({ url: n.toFixed() })),
  )
  .step(
    'run',
    command(({ status }) => ({ argv: [status.toFixed()] })),
  );
export const apart = http((id: string, ctx: StepContext<{ services: { api: URL } }>) => ({
  url: new URL(id, ctx.services.api),
}));
export const inGraph = total.graph('g', (g) =>
  g.step(
    'a',
    http((n) => ({ url: n.toFixed() })),
  ),
);
export const registry = defineRegistry({ http, command, total, Order });
export const loaded = loadChain('', registry);
export const written = { ...toDocument(loaded) };
export const blocks = written.steps.map((block) => ({ ...block }));
export const client = connectClient({ store, connection: {} });
export const worker = startWorker({ store, connection: {}, chains: [raced] });
export const remote = (of: Client) => of.start(raced, { id: 'a', total: 1 });
export const remoteResult = (of: Client) => of.get(raced, 'id').result();
export const traced = traceRun(run);
export const observer = withValues(() => undefined);
export const logic = fromChain(raced);
export const app = setup({ actors: { logic } }).createMachine({});
export const runOfActor = runOf(createActor(logic, { input: { id: 'a', total: 1 } }));
export const asStep = actorStep(
  fromPromise(() => Promise.resolve(1)),
  { input: (id: string) => id },
);
export const mocked = mock(total, { total: () => 1 });
export const clock = testClock();
export const explored = explore(() => ({
  chain: mocked,
  input: { id: 'a', total: 1 },
  check: () => true,
}));
export const shown = showRun(run);
export const inspector = async () => ({ ...(await startInspector()) });
export const pass = reconcile(total, { id: 'a', total: 1 }, { generation: 1, save: () => 0 });

// Generic helpers
export function begin<In>(name: string) {
  return chain<In>(name);
}
export const calling = <In, Out>(fn: (input: In) => Out) => chain<In>('c').step('call', fn);
export const named = <Name extends string>(name: Name) => total.step(name, String).waitFor(name);
export const keyed = <In extends object, Key extends string>(into: Key) =>
  chain<In>('c').step('now', () => Date.now(), { into });
export const logged = <In, Out>(inner: Chain<In, Out>) =>
  inner
    .tap('a', () => undefined)
    .sleep('b', 1)
    .step('c', (value) => ({ value }), { when: () => true })
    .step('d', async (value) => [value], { retry: 2 });
export const approved = <In, Answer>(schema: z.ZodType<Answer>) =>
  chain<In>('c').waitFor('approve', { schema, prompt: (input) => input });
export const nested = <In, Out>(inner: Chain<In, Out>) =>
  [
    { chain: chain<In>('c').group('g', inner) },
    { chain: chain<In>('c').dynamic('d', () => inner) },
    { chain: chain<In>('c').branch('b', () => 'inner', { inner }) },
    { chain: chain<In>('c').race('r', { inner, late: (c) => c.sleep('nap', 1) }) },
    { chain: chain<In>('c').parallel('p', { inner }, { onError: 'collect' }) },
    { chain: chain<In[]>('c').forEach('f', inner) },
    { chain: chain<In>('c').graph('g', (g) => g.group('a', inner).step('b', (value) => value)) },
    { chain: chain<In>('c').loop('l', (c) => c, { times: 2 }) },
    { chain: chain<In>('c').flow('f', (f) => f.tap('a', () => undefined)) },
  ] as const;
export const stocked = <Data extends object, Services>(data: Data) =>
  total.withData(data).withServices<Services>();
export function fetching<Context extends StepContext>(url: (ctx: Context) => string) {
  return http((_: string, ctx: Context) => ({ url: url(ctx) }));
}
export const waitingOn = <Out, Data>(of: Run<Out, Data>) => [of.wait('any'), of.result] as const;
export const startOf = <Of extends AnyChain>(of: Client, one: Of) => of.get(one, 'id');
export const submitting = <Out, Data>(one: Chain<number, Out, { data: Data }>) =>
  queue.submit(one, 1);
export const useAny = <Of extends AnyChain>(controls: ReturnType<typeof useChain<Of>>) => ({
  ...controls,
});
