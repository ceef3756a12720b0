import { readFileSync } from 'node:fs';
import { chain } from 'stepchart';
import { expect, it } from 'vitest';
import { scene } from './restarts.js';

const page = readFileSync(new URL('../../docs/format.md', import.meta.url), 'utf8');

/** The kind of each entry, and the names of its fields. */
function wordsOf(checkpoint: string): string[] {
  const table = JSON.parse(checkpoint).entries;
  return table[0].flatMap((at) => [table[table[at].kind], ...Object.keys(table[at])]);
}

const refuse = () => {
  throw new Error('refused');
};
const slow = (_, { signal }) => scene.clock.sleep(100, signal);

function* breaks() {
  yield 'a';
  refuse();
}

it('writes the words of the format, also where the code has others', async () => {
  const busy = chain('busy')
    .withData({ size: 1 })
    .parallel(
      'all',
      {
        retries: (c) => c.step('s', refuse, { retry: { attempts: 9, delay: 10 } }),
        cleans: (c) => c.step('s', () => 1, { cleanup: slow }),
        builds: (c) => c.dynamic('d', (_, { data }) => chain('inner').step(`s${data.size}`, slow)),
        streams: (c) =>
          c.forEach('e', (b) => b.step('s', () => 1, { undo: slow }), { items: breaks }),
      },
      { onError: 'wait' },
    );
  const tidy = chain('tidy')
    .step('first', () => 1, { cleanup() {} })
    .step('second', () => 2);
  const ended = (await scene.after(0, tidy)).checkpoint();
  const runs = [await scene.after(15, busy), tidy.restore(ended, { from: 'second' })];

  const words = [...new Set(runs.flatMap((run) => wordsOf(run.checkpoint())))];
  expect(words).toEqual(
    expect.arrayContaining(['afresh', 'begun', 'broke', 'calm', 'paid', 'saw']),
  );
  expect(words.filter((word) => !new RegExp(`\`${word}\\??\``).test(page))).toEqual([]);
  await Promise.all(runs.map((run) => run.detach()));
});
