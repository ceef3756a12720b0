import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { openBank } from '../../../examples/crash/bank.js';
import { payroll } from '../../../examples/crash/payroll.js';
import { SLOW } from '../run-example.js';

const wages = ['A1 1200', 'A2 960', 'A3 600'];

it('pays nobody twice, and everybody if it completes', SLOW, async () => {
  const { unreached } = await explore(() => {
    const bank = openBank(':memory:');
    return {
      chain: payroll,
      input: [40, 32, 20].map((hours, index) => ({ account: `A${index + 1}`, hours })),
      options: { services: { bank } },
      check(result) {
        const paid = bank.statement();
        if (result.status === 'completed')
          return expect([result.output, paid]).toEqual([2760, wages]);
        // Wages are not taken back, so the last may stand though its step was cancelled or its reply lost.
        const begun = result.steps.filter(({ name }) => name === 'pay');
        const done = begun.filter(({ status }) => status === 'completed');
        expect([done, begun].map(({ length }) => wages.slice(0, length))).toContainEqual(paid);
      },
      dispose: bank.close,
    };
  });
  expect(unreached).toEqual([]);
});
