import { chain, type Run, type WaitHandle } from 'stepchart';
import { actorStep, fromChain, runOf } from 'stepchart/xstate';
import { assign, createActor, fromPromise, sendTo, setup, type ActorRefFrom } from 'xstate';
import * as z from 'zod';
import { gives, is } from './exactly.js';

const checkout = chain<{ orderId: string }>('checkout')
  .withData({ total: 0 })
  .waitFor('approve', { schema: z.boolean(), prompt: () => 5 })
  .step('ship', (): { parcel: number } => ({ parcel: 1 }));
const logic = fromChain(checkout);

// Through setup()
const app = setup({
  types: { context: {} as { parcel: number }, children: {} as { pay: 'checkout' } },
  actors: { checkout: logic },
});
const machine = app.createMachine({
  context: { parcel: 0 },
  invoke: {
    id: 'pay',
    src: 'checkout',
    input: { orderId: 'A1' },
    onDone: {
      actions: assign({ parcel: ({ event }) => is<{ parcel: number }>()(event.output).parcel }),
    },
    onSnapshot: { actions: ({ event }) => is<number>()(event.snapshot.context.data.total) },
  },
});
app.createMachine({
  context: { parcel: 0 },
  // @ts-expect-error The input is the chain's.
  invoke: { id: 'pay', src: 'checkout', input: { orderId: 1 } },
});
app.createMachine({
  context: { parcel: 0 },
  // @ts-expect-error The chain needs an input.
  invoke: { id: 'pay', src: 'checkout' },
});

// Its context, events and emitted events
const child = createActor(machine).getSnapshot().children.pay;
const pay = child as ActorRefFrom<typeof logic>;
is<number | undefined>()(child?.getSnapshot().context.progress);
is<{ total: number }>()(pay.getSnapshot().context.data);
pay.send({ type: 'answer', path: 'approve', value: true });
sendTo(pay, { type: 'pause', interrupt: true });
// @ts-expect-error There is no such command.
pay.send({ type: 'stop' });
// @ts-expect-error An answer needs its path.
pay.send({ type: 'answer', value: true });
pay.on('step.retrying', (event) => is<number>()(event.delay));
pay.on('command.refused', (event) => is<Error>()(event.error));
// @ts-expect-error There is no such event.
pay.on('step.done', () => undefined);

// Its run
is<WaitHandle<number, boolean>>()(await runOf(pay).wait('approve'));
const maybe: Run<{ parcel: number }, { total: number }> | undefined = runOf(child);
// @ts-expect-error There may be no actor.
runOf(child).pause();
// @ts-expect-error The actor is not that of a chain.
runOf(createActor(machine));

// Its options
const served = chain<number>('served').withServices<{ db: string }>();
fromChain(served, { services: { db: '' }, onStop: 'cancel' });
fromChain(served, ({ input }) => ({ id: `${is<number>()(input)}`, services: { db: '' } }));
// @ts-expect-error The services are needed.
fromChain(served);
// @ts-expect-error Also from a function.
fromChain(served, () => ({ id: 'a' }));
// @ts-expect-error XState keeps the run, and no store does.
fromChain(checkout, { store: maybe });
// @ts-expect-error The data is the chain's.
fromChain(checkout, { data: { total: 'none' } });

// An actor as a step
const length = fromPromise(({ input }: { input: string }) => Promise.resolve(input.length));
gives<number>()(chain<string>('c').step('a', actorStep(length)));
gives<number>()(
  served.step(
    'a',
    actorStep(length, { input: (n, ctx) => `${is<number>()(n)}${is<string>()(ctx.services.db)}` }),
  ),
);
// @ts-expect-error The step's input is not the actor's.
chain<number>('c').step('a', actorStep(length));
// @ts-expect-error Nor is what `input` makes.
chain<number>('c').step('a', actorStep(length, { input: (n) => n }));
