// The chain of the runs in test/fixtures/sqlite/version-1.db. That file is never written again, so the
// blocks here must stay as they are.
import { chain } from 'stepchart';

export const shipment = chain<{ parcels: number[]; due: Date }>('shipment')
  .withServices<{ did(what: string): unknown }>()
  .withData({ weight: 0 }, { weight: 'add' })
  .tap('reserve', (_, { services }) => services.did('reserve'), {
    undo: (_, { services }) => services.did('release'),
  })
  .forEach(
    'parcels',
    (c) =>
      c.tap('weigh', async (weight, { services, set }) => {
        await services.did(`weigh ${weight}`);
        set({ weight });
      }),
    { items: ({ parcels }) => parcels },
  )
  .waitFor('sign', { prompt: 'Who signs?' })
  .step('receipt', (signer, { chainInput, data }) => ({ signer, due: chainInput.due, ...data }));
