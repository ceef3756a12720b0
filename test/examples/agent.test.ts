import { describe, expect, it } from 'vitest';
import { runExample, SLOW } from './run-example.js';

describe('the agent', SLOW, () => {
  it.each([
    ['both copies after two yeses', 'y\nYes\n', 'budget.csv, notes.txt, notes_new.txt'],
    ['only the approved copy', 'n\ny\n', 'budget.csv, budget_final.csv, notes.txt, notes_new.txt'],
    [
      'nothing when nobody answers',
      '',
      'budget.csv, budget_final.csv, notes.txt, notes_new.txt, notes_old.txt',
    ],
  ])('deletes %s', async (_, input, left) => {
    const { code, stdout, stderr, leftovers } = await runExample('agent', [], { input });
    expect({ code, stderr, leftovers }).toEqual({ code: 0, stderr: '', leftovers: [] });
    expect(stdout.match(/Delete \S+/g)).toEqual([
      'Delete budget_final.csv?',
      'Delete notes_old.txt?',
    ]);
    expect(stdout).toContain(`The folder now holds ${left}.\n`);
  });
});
