import { expect, it } from 'vitest';
import { runExample, SLOW } from './run-example.js';

it('goes on with the checkout after a kill, and charges once', SLOW, async () => {
  const { code, stdout, stderr, leftovers } = await runExample('shop');
  expect({ code, stderr, leftovers }).toEqual({ code: 0, stderr: '', leftovers: [] });
  expect(stdout.split('\n').filter(Boolean)).toEqual([
    'The app starts in "cart".',
    'The address form is open.',
    'The process ended with SIGKILL.',
    'The app starts in "paying".',
    'The address form is open.',
    'The form wants a street, and a postcode of five digits.',
    'The app ends in "thanks".',
    'The process ended with code 0.',
    'Transfers: shop 20',
    'Label: Order A1: 1 Main St, 12345',
  ]);
});
