import { fromChain } from 'stepchart/xstate';
import { assign, setup } from 'xstate';
import { checkout, type Order, type Services } from './checkout.js';

export const createApp = (services: Services) =>
  setup({
    types: {
      context: {} as { at?: string },
      events: {} as { type: 'BUY'; order: Order } | { type: 'BACK' },
    },
    // With the order's id as the run's, a charge has the same key in any process.
    actors: { checkout: fromChain(checkout, ({ input }) => ({ id: input.id, services })) },
  }).createMachine({
    id: 'shop',
    context: {},
    initial: 'cart',
    states: {
      cart: { on: { BUY: 'paying' } },
      paying: {
        invoke: {
          src: 'checkout',
          input: ({ event }) => (event as { order: Order }).order,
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
