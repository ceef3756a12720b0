import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sqliteStore } from 'stepchart/sqlite';
import { describe, expect, it, onTestFinished } from 'vitest';
import { folderWith } from '../examples/run-example.js';
import { SLOW } from './conforming.js';
import { shipment } from './fixture-chain.js';
import { DRIVERS, openSqlite } from './sqlite-drivers.js';

const FIXTURE = readFileSync(new URL('../fixtures/sqlite/version-1.db', import.meta.url));
const WAITING = "waiting \0'\ud83d";
const output = { signer: 'porter', due: new Date('2030-01-02T00:00:00Z'), weight: 10 };

describe.for(DRIVERS.filter(({ present }) => present))(
  'a database of version 1 on $name',
  ({ name }) => {
    function openCopy() {
      const db = openSqlite(name, join(folderWith({ 'runs.db': FIXTURE }), 'runs.db'));
      onTestFinished(() => db.close());
      const calls: string[] = [];
      const options = {
        store: sqliteStore(db),
        services: { did: (what: string) => calls.push(what) },
      };
      return { calls, options };
    }

    it('lists its runs', async () => {
      const { runs } = await openCopy().options.store.list({ chain: 'shipment' });
      expect(runs.map(({ id, status }) => [id, status])).toEqual([
        ['completed', 'completed'],
        [WAITING, 'waiting'],
        ['running', 'running'],
        ['failed', 'failed'],
      ]);
    });

    it.for([
      ['completed', []],
      [WAITING, []],
      ['running', ['weigh 3', 'weigh 5']],
      ['failed', ['reserve', 'weigh 2', 'weigh 3', 'weigh 5']],
    ] as const)('takes the run %j to its end', SLOW, async ([id, expected]) => {
      const { calls, options } = openCopy();
      const run = await shipment.open(id, { ...options, retry: true });
      if (id === WAITING) await run.answer('sign', 'porter');
      else run.on('step.waiting', () => run.answer('sign', 'porter'));
      expect(await run.result).toMatchObject({ status: 'completed', output });
      expect(calls).toEqual(expected);
    });

    it('has the error of a failed run, and the undo of one that waits', SLOW, async () => {
      const { calls, options } = openCopy();
      const error = {
        path: 'parcels[2]/weigh',
        cause: { name: 'RangeError', message: 'too heavy' },
      };
      expect(await (await shipment.open('failed', options)).result).toMatchObject({ error });
      const run = await shipment.open(WAITING, options);
      run.cancel();
      await run.result;
      expect(calls).toEqual(['release']);
    });
  },
);
