import { expect, it } from 'vitest';
import { printed, runExample, SLOW } from './run-example.js';

it('goes on after a kill, and pays the account that was in flight once', SLOW, async () => {
  const { code, stdout, stderr, leftovers } = await runExample('crash');
  expect({ code, stderr, leftovers }).toEqual({ code: 0, stderr: '', leftovers: [] });

  const [first, second] = stdout.split('\n\n');
  expect(first).toContain('ended with SIGKILL.\nTransfers: A1 1200, A2 960, A3 1140');
  expect(printed(first, 'completed')).toEqual(['calculate', 'wages[0]/pay', 'wages[1]/pay']);
  expect(printed(second, 'completed')).toEqual(['wages[2]/pay', 'wages[3]/pay', 'wages', 'total']);
  expect(second).toContain('wages[2]/pay: the bank had this transfer already');
  expect(second).toContain('Paid 3900 in all.');
  expect(second).toMatch(/^Transfers: A1 1200, A2 960, A3 1140, A4 600$/m);
});
