/** Calls that overlap. A pass does not prove that a store is atomic, but a failure proves that it is not. */

import { check } from './check.js';
import { expectSame, isAccepted } from './expectations.js';
import { append, chunksOf, create, numbers } from './samples.js';

const RIVALS = numbers(8);

export const RACING = [
  check('lets one of several creates of an id win', async (store, second) => {
    for (const id of numbers(5)) {
      const won = await Promise.all(
        RIVALS.map((owner, index) =>
          isAccepted('A create', create(index % 2 ? second : store, id, { owner, chunk: owner })),
        ),
      );
      const winners = RIVALS.filter((_, index) => won[index]);
      expectSame('The number of creates that were accepted', winners.length, 1);
      expectSame('The chunks', await chunksOf(store, id), winners);
    }
  }),

  check('leaves one owner after several claims at once', async (store, second) => {
    await create(store, 'a');
    await Promise.all(RIVALS.map((owner, index) => (index % 2 ? second : store).claim('a', owner)));
    const won = await Promise.all(
      RIVALS.map((owner) => isAccepted('An append', append(store, 'a', owner, { owner }))),
    );
    expectSame('The number of claimers that may append', won.filter(Boolean).length, 1);
  }),

  check('gives a claim every append that it does not refuse', async (store, second) => {
    for (let round = 0; round < 24; round++) {
      const id = String(round);
      await create(store, id);
      const accepted = ['0'];
      const write = async (): Promise<void> => {
        for (const chunk of numbers(20, 1)) {
          if (!(await isAccepted('An append', append(store, id, chunk)))) return;
          accepted.push(chunk);
        }
      };
      const claim = async (): Promise<readonly string[] | undefined> => {
        // Each read shifts the claim against the appends.
        for (let reads = Math.floor(round / 2) % 6; reads > 0; reads--) await second.read(id);
        return (await second.claim(id, 'second'))?.chunks;
      };
      const claimed =
        round % 2
          ? (await Promise.all([write(), claim()]))[1]
          : (await Promise.all([claim(), write()]))[0];
      expectSame('The chunks of a claim, against the accepted writes', claimed, accepted);
      expectSame('The chunks afterwards', await chunksOf(store, id), accepted);
    }
  }),

  check('reads one moment of a run while its owner appends and replaces', async (store, second) => {
    // Write n replaces if n divides by 3, and its status tells whether n is odd.
    const statusAt = (n: number): 'waiting' | 'running' => (n % 2 ? 'waiting' : 'running');
    await create(store, 'a');
    let written = 0;
    let ended = false;
    const write = async (): Promise<void> => {
      for (let n = 1; n <= 90 && !ended; written = n++)
        await append(store, 'a', String(n), { replace: n % 3 === 0, status: statusAt(n) });
    };
    const read = async (): Promise<void> => {
      // The limit is for a store whose reads resolve without ever letting a write's I/O end.
      for (let reads = 0; reads < 2000 && !ended; reads++) {
        const least = written;
        const run = await second.read('a');
        const n = Math.max(least, Number(run?.chunks.at(-1)) || 0);
        const moment = [numbers((n % 3) + 1, n - (n % 3)), statusAt(n)];
        expectSame('The chunks and status of a read', [run?.chunks, run?.status], moment);
      }
    };
    const outcomes = await Promise.allSettled([
      write().finally(() => (ended = true)),
      read(),
      read(),
    ]);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }),
];
