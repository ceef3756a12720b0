import { expect, it } from 'vitest';
import { printed, runExample, SLOW } from './run-example.js';

it('rolls back the orders that fail, and leaves the books as they were', SLOW, async () => {
  const { code, stdout, stderr, leftovers } = await runExample('saga');
  expect({ code, stderr, leftovers }).toEqual({ code: 0, stderr: '', leftovers: [] });

  const afterFirst = 'Books: kettle 2, mug 6, credit 140, parcels 1';
  expect(stdout.match(/^Books: .*/gm)).toEqual([
    'Books: kettle 3, mug 10, credit 200, parcels 0',
    afterFirst,
    afterFirst,
    afterFirst,
  ]);

  const orders = stdout.split('\n\n').slice(1);
  expect(
    orders.map((order) => printed(order, 'undone').filter((path) => path !== 'lines')),
  ).toEqual([[], ['charge', 'lines[1]/reserve', 'lines[0]/reserve'], ['lines[0]/reserve']]);
  expect(orders[1]).toContain('no carrier delivers to Antarctica');
  expect(orders[2]).toContain('mug has 6, and 9 are needed');
});
