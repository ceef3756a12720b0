import { assign, log, setup } from 'xstate';

export interface Address {
  street: string;
  postcode: string;
}

/** A form as an app would have it anyway. It is done once it has an address that it accepts. */
export const addressForm = setup({
  types: {
    context: {} as Address,
    events: {} as ({ type: 'TYPE' } & Partial<Address>) | { type: 'SUBMIT' },
    output: {} as Address,
  },
  guards: {
    isComplete: ({ context }) => context.street !== '' && /^\d{5}$/.test(context.postcode),
  },
}).createMachine({
  id: 'address',
  context: { street: '', postcode: '' },
  initial: 'editing',
  states: {
    editing: {
      on: {
        TYPE: { actions: assign(({ event: { type, ...fields } }) => fields) },
        SUBMIT: [
          { guard: 'isComplete', target: 'sent' },
          { actions: log('The form wants a street, and a postcode of five digits.') },
        ],
      },
    },
    sent: { type: 'final' },
  },
  output: ({ context }) => context,
});
