/** Cancels a run that holds a real timer of every kind. Any that is left keeps this process alive. */

import { chain, pending } from 'stepchart';

const run = chain('c', { timeout: '1h' })
  .parallel(
    'p',
    {
      sleep: (c) => c.sleep('s', '1h'),
      retry: (c) => c.step('s', () => pending('not yet', { after: '1h' })),
      round: (c) => c.loop('l', (round) => round, { times: 2, delay: '1h' }),
      wait: (c) => c.forEach('f', (item) => item.waitFor('w', { timeout: '1h' })),
    },
    { timeout: '1h' },
  )
  .start([1], { grace: '1h' });

run.subscribe(({ status }) => status === 'waiting' && run.cancel());
console.log((await run.result).status);
