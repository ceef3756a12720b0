// STEPCHART_KILLS sets how many processes are killed on each database, and prints the counts.
// STEPCHART_SEED picks other moments.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { folderWith } from '../../examples/run-example.js';
import { parameters, wholeNumber } from '../../generated/settings.js';
import { type PostgresServer, startPostgres } from '../../support/postgres.js';
import { describeWith } from '../../support/services.js';
import { SLOW } from '../conforming.js';
import { DRIVERS, openSqlite } from '../sqlite-drivers.js';
import { connect } from './connect.js';
import { type Call, expectedOf, job } from './job.js';
import { judge } from './repeats.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const LONG = wholeNumber('STEPCHART_KILLS', 1);
const KILLS = LONG ?? 8;
const { seed } = parameters(KILLS);

/** A kill comes so many milliseconds after so many calls. With no calls, it hits the start-up. */
const MOMENT = fc.record({
  calls: fc.oneof({ arbitrary: fc.constant(0), weight: 1 }, { arbitrary: fc.nat(120), weight: 4 }),
  delay: fc.nat(30),
});
const moments = fc.sample(fc.noBias(MOMENT), { seed, numRuns: KILLS });

let programs: string;

beforeAll(async () => {
  // Inside the checkout, so that the programs find its node_modules.
  mkdirSync(join(root, '.cache'), { recursive: true });
  programs = mkdtempSync(join(root, '.cache', 'kills-'));
  await build({
    entryPoints: ['worker', 'rival'].map((name) => join(root, `test/stores/kills/${name}.ts`)),
    outdir: programs,
    tsconfig: join(root, 'tsconfig.json'),
    external: ['pg'],
    bundle: true,
    platform: 'node',
    format: 'esm',
  });
}, SLOW.timeout);

afterAll(() => rmSync(programs, { recursive: true, force: true }));

function launch(program: string, ...args: string[]) {
  const child = spawn(process.execPath, ['--no-warnings', join(programs, program), ...args]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
  const ended = once(child, 'close').then(([code, signal]) => ({ end: signal ?? code, stderr }));
  return { child, lines: createInterface(child.stdout), ended };
}

async function live(args: string[], moment?: (typeof moments)[number]): Promise<Call[]> {
  const { child, lines, ended } = launch('worker.js', ...args);
  const calls: Call[] = [];
  lines.on('line', (line) => {
    if (line !== 'ready') calls.push(JSON.parse(line));
    if (calls.length === moment?.calls) setTimeout(() => child.kill('SIGKILL'), moment.delay);
  });
  expect(await ended).toEqual({ end: moment ? 'SIGKILL' : 0, stderr: '' });
  return calls;
}

function suite(driver: string, newDatabase: () => Promise<string> | string) {
  async function setUp() {
    const target = await newDatabase();
    const look = () => {
      const { store, close } = connect(driver, target);
      onTestFinished(async () => void (await close()));
      return store;
    };
    return { target, look };
  }

  const title = `ends every run after ${KILLS} kills of seed ${seed}, repeating only what was in flight`;
  it(title, { timeout: SLOW.timeout + KILLS * 15_000 }, async ({ task }) => {
    const { target, look } = await setUp();
    const lives = [];
    for (const [index, moment] of moments.entries())
      lives.push(await live([driver, target, String(index * 1000)], moment));
    lives.push(await live([driver, target]));

    const { faults, repeats, callsOf } = judge(lives);
    expect(faults).toEqual([]);
    expect(repeats).toBeGreaterThan(0);
    const store = look();
    const ids = [];
    for (let cursor: string | undefined, more = true; more; more = cursor !== undefined) {
      const page = await store.list({ cursor });
      expect(page.runs.filter(({ status }) => status !== 'completed')).toEqual([]);
      ids.push(...page.runs.map(({ id }) => id));
      cursor = page.cursor;
    }
    expect(ids.toSorted()).toEqual([...callsOf.keys()].sort());
    for (const id of ids) {
      const run = await job.open(id, { store, services: { report: () => expect.unreachable() } });
      const found = { ...(await run.result), calls: callsOf.get(id) };
      expect(found, `run ${id}`).toMatchObject(expectedOf(Number(id)));
    }
    const counts = `${KILLS} kills, ${ids.length} runs, ${lives.flat().length} attempts, ${repeats} repeated`;
    if (LONG) console.log(`${task.suite?.name}: ${counts}`);
  });

  it('lets four processes make the tables and write at once', SLOW, async () => {
    const { target, look } = await setUp();
    const rivals = ['a', 'b', 'c', 'd'].map((id) => launch('rival.js', driver, target, id));
    await Promise.all(rivals.map(({ lines, ended }) => Promise.race([once(lines, 'line'), ended])));
    for (const { child } of rivals) child.stdin.end('go\n');
    for (const { ended } of rivals) expect(await ended).toEqual({ end: 0, stderr: '' });
    expect((await look().list({ status: 'completed' })).runs).toHaveLength(4);
  });
}

// sqlite.test.ts names the driver that this Node lacks.
for (const { name } of DRIVERS.filter(({ present }) => present)) {
  const journal = name === 'libsql' ? 'DELETE' : 'WAL';
  describe(`processes on ${name}, with the journal mode ${journal}`, () =>
    suite(name, () => {
      const file = join(folderWith(), 'runs.db');
      const db = openSqlite(name, file);
      db.exec(`PRAGMA journal_mode = ${journal}`);
      db.close();
      return file;
    }));
}

describeWith('PostgreSQL', 'processes on PostgreSQL', (initdb) => {
  let server: PostgresServer;
  beforeAll(async () => void (server = await startPostgres(initdb)), SLOW.timeout);
  afterAll(() => server?.remove(), SLOW.timeout);
  suite('pg', () => server.createDatabase());
});

describe('the judge of repeats', () => {
  const call = (name: string, ...after: string[]): Call => ({ run: 'r', name, key: name, after });
  const wide = [call('a'), call('b'), call('c'), call('d')];

  it.for<[string, Call[][]]>([
    ['after its outcome had been used', [[call('a'), call('b', 'a')], [call('a')]]],
    ['ran before a', [[call('b', 'a')]]],
    ['twice in one process', [[call('a'), call('a')]]],
    ['under another key', [[call('a')], [{ ...call('a'), key: 'new' }]]],
    ['more calls than can be in flight', [wide, wide]],
  ])('finds the fault "%s"', ([words, lives]) => {
    expect(judge(lives).faults).toEqual([expect.stringContaining(words)]);
  });
});
