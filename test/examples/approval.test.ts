import { expect, it } from 'vitest';
import { runExample, SLOW } from './run-example.js';

/** It starts four processes, one after another. */
const SLOWER = { timeout: 4 * SLOW.timeout };

it('takes each answer once, over HTTP, for runs whose processes have exited', SLOWER, async () => {
  const { code, stdout, stderr, leftovers } = await runExample('approval');
  expect({ code, stderr, leftovers }).toEqual({ code: 0, stderr: '', leftovers: [] });

  expect(stdout).toContain('Submitted claim-1, and exited.\nSubmitted claim-2, and exited.');
  const replies = [...stdout.matchAll(/^(\d{3}) (.*)/gm)];
  const waiting = [
    { id: 'claim-1', prompt: 'Pay 84 for a train ticket?' },
    { id: 'claim-2', prompt: 'Pay 900 for a gold stapler?' },
  ];
  expect(replies.map(([, status, body]) => [Number(status), JSON.parse(body)])).toEqual([
    [200, waiting],
    [400, expect.stringContaining('approved')],
    [200, 'paid'],
    [409, 'claim-1 has been decided already.'],
    [200, 'declined'],
    [404, expect.stringContaining('no run with the id "claim-3"')],
    [200, []],
  ]);
  expect(JSON.parse(stdout.split('Ledger: ')[1])).toMatchObject({
    item: 'a train ticket',
    amount: 84,
  });
});
