import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { expense } from '../../../examples/approval/expense.js';
import { folderWith, SLOW } from '../run-example.js';

const claim = { item: 'a train ticket', amount: 84 };

it.each([true, false])('books a claim once, if it is approved (%s)', SLOW, async (approved) => {
  const { unreached } = await explore(() => {
    const ledger = join(folderWith({ 'ledger.jsonl': '' }), 'ledger.jsonl');
    return {
      chain: expense,
      input: claim,
      options: { services: { ledger } },
      answers: { approval: { approved } },
      check(result) {
        // Whoever reads the ledger counts a line that is repeated, key and all, once.
        const lines = new Set(readFileSync(ledger, 'utf8').split('\n').filter(Boolean));
        const booked = [...lines].map((line): unknown => JSON.parse(line));
        const once = [{ key: expect.any(String), ...claim }];
        if (result.status === 'completed')
          return expect([result.output, booked]).toEqual(
            approved ? ['paid', once] : ['declined', []],
          );
        // An approved payment is not taken back, so it may stand if `book` was cancelled or its reply lost.
        const mayStand = approved && result.steps.some(({ name }) => name === 'book');
        expect(booked).toEqual(mayStand && booked.length > 0 ? once : []);
      },
    };
  });
  expect(unreached).toEqual([approved ? 'decide/decline/close' : 'decide/pay/book']);
});
