import { fromChain } from 'stepchart/xstate';
import { assertEvent, assign, setup } from 'xstate';
import { checkout, type Services } from './checkout.js';

export const createApp = (services: Services) =>
  setup({
    types: {
      context: {} as { tries: number; at?: string },
      events: {} as { type: 'BUY'; id: string; total: number } | { type: 'BACK' },
    },
    // With such an id, the charge of one try has the same reference in any process, and that of the next another.
    actors: {
      checkout: fromChain(checkout, ({ input }) => ({ id: `${input.id}-${input.try}`, services })),
    },
  }).createMachine({
    id: 'shop',
    context: { tries: 0 },
    initial: 'cart',
    states: {
      cart: {
        on: {
          BUY: { target: 'paying', actions: assign({ tries: ({ context }) => context.tries + 1 }) },
        },
      },
      paying: {
        invoke: {
          src: 'checkout',
          input: ({ context, event }) => {
            assertEvent(event, 'BUY');
            return { id: event.id, total: event.total, try: context.tries };
          },
          onSnapshot: { actions: assign({ at: ({ event }) => event.snapshot.context.active[0] }) },
          onDone: 'thanks',
          onError: 'sorry',
        },
        // Leaving the state refunds the charge.
        on: { BACK: 'cart' },
      },
      thanks: { type: 'final' },
      sorry: { type: 'final' },
    },
  });
