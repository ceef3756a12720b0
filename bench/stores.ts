/** Runs on SQLite, in files in the temp folder, which must be on a real disk for FULL to mean anything. */

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'libsql';
import { sqliteStore } from 'stepchart/sqlite';
import { rowOf } from './contenders/stepchart.js';
import { increment, names } from './shapes.js';
import type { Workload } from './timing.js';

/** FULL waits for the disk at every commit. NORMAL outlives a crash of the process, but not of the machine. */
type Sync = 'FULL' | 'NORMAL';

const STEPS = 500;

function newDatabase(sync: Sync): Database.Database {
  const folder = mkdtempSync(join(tmpdir(), 'stepchart-bench-'));
  const db = new Database(join(folder, 'runs.db'));
  db.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = ${sync}`);
  process.on('exit', () => {
    db.close();
    rmSync(folder, { recursive: true });
  });
  return db;
}

/** The baseline: each step's output is one row of a table with no index, in a commit of its own. */
export const bareInserts = (sync: Sync): Workload => ({
  size: STEPS,
  output: STEPS,
  build() {
    const db = newDatabase(sync);
    db.exec('CREATE TABLE steps (name TEXT, output TEXT)');
    const insert = db.prepare('INSERT INTO steps VALUES (?, ?)');
    return async () => {
      let value = 0;
      for (let index = 0; index < STEPS; index++) {
        value = await increment(value);
        insert.run(`s${index}`, JSON.stringify(value));
      }
      return value;
    };
  },
});

export const storedSteps = (sync: Sync): Workload => ({
  size: STEPS,
  output: STEPS,
  build() {
    const [built, store] = [rowOf(names(STEPS)), sqliteStore(newDatabase(sync))];
    return () => built.run(0, { store });
  },
});

/** Opens a run that waits after `size` steps: the read, the replay and the claim. */
export const restoredSteps = (size: number): Workload => ({
  size,
  output: size,
  calls: 0,
  async build() {
    const built = rowOf(names(size)).waitFor('end', { prompt: (steps) => steps });
    const store = sqliteStore(newDatabase('NORMAL'));
    const record = (): Promise<unknown> => {
      const run = built.start(0, { store, id: 'run' });
      run.on('step.waiting', () => void run.detach());
      return run.result;
    };
    await record();
    return async () => {
      const run = await built.open('run', { store });
      const steps = run.getSnapshot().waiting[0]?.prompt;
      await run.detach();
      return Number(steps);
    };
  },
});
