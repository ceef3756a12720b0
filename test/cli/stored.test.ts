import { readFileSync, utimesSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { DRIVERS, openSqlite } from '../stores/sqlite-drivers.js';
import { chainOf, SLOW, useProjects } from './project.js';

const project = useProjects();
const withChain = (blocks: string) => project({ 'a.js': chainOf(blocks) }, 'libsql');

const RUN = 'run a.js --store runs.db --id r1';
const RESUME = 'resume a.js r1 --store runs.db';
const FIRST = `.step('a', () => note('a'), { undo: () => note('undone') })`;
const ASKING = `${FIRST}.waitFor('ok', { prompt: 'Go on?', schema: z.boolean() })`;

describe.concurrent('a wait without a terminal', SLOW, () => {
  it('leaves the run stored, until an answer that fits', async () => {
    const { run, notes } = withChain(ASKING);
    const first = await run(RUN);
    expect(first).toMatchObject({ code: 3, stdout: '' });
    expect(first.stderr).toContain(
      `at "ok": Go on?\nTo go on: stepchart ${RESUME} --answer ok=JSON`,
    );
    expect((await run('runs --store runs.db')).stdout).toMatch(/^ID .*\nr1 +test +waiting +\d{4}-/);

    expect(JSON.parse((await run(`${RESUME} --json`)).stdout)).toMatchObject({
      status: 'waiting',
      exitCode: 3,
      waiting: [{ path: 'ok', prompt: 'Go on?' }],
    });
    for (const [answer, message] of [
      ['okay=true', 'The run waits at "ok".'],
      ['ok="yes"', 'expected boolean'],
    ]) {
      const { code, stderr } = await run(`${RESUME} --answer ${answer}`);
      expect(code).toBe(2);
      expect(stderr).toContain(message);
    }

    expect(await run(`${RESUME} --answer ok=false`)).toMatchObject({ code: 0, stdout: 'false\n' });
    expect(await run(RESUME)).toMatchObject({ code: 0, stdout: 'false\n' });
    expect(await run(`${RESUME} --answer ok=true`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('has had its answer'),
    });
    expect(notes()).toEqual(['a']);
  });

  it('lets other arms finish first, but does not stay for a far timeout', async () => {
    const { run, notes } = withChain(`.parallel('both', {
      ask: (c) => c.waitFor('ok', { timeout: '3d' }),
      work: (c) => c.sleep('nap', '200ms').step('b', () => note('b')),
    })`);
    expect((await run(RUN)).code).toBe(3);
    expect(notes()).toEqual(['b']);
  });

  it('takes answers for waits that open later, and tells of one that is left over', async () => {
    const { run } = withChain(`.forEach('each', (c) => c.waitFor('ok'))`);
    expect((await run(`${RUN} --input [1,2]`)).stderr).toContain("--answer 'each[0]/ok=JSON'");
    const answers = [2, 1, 0].map((index) => `--answer each[${index}]/ok=${index}`).join(' ');
    const { stdout, stderr } = await run(`${RESUME} ${answers}`);
    expect(stdout).toBe('[0,1]\n');
    expect(stderr).toContain('The answer for "each[2]/ok" was not used.');
  });
});

describe.concurrent('resume', SLOW, () => {
  it.each([
    ['SIGKILL', null],
    ['SIGTERM', 3],
  ] as const)('goes on after %s, which undoes nothing', async (signal, code) => {
    const here = withChain(`${FIRST}.step('b', () => until('go').then(() => 'done'))`);
    const { child, said, ended } = here.start(RUN);
    await said('started    b');
    child.kill(signal);
    expect((await ended).code).toBe(code);
    here.write({ go: '' });
    expect(await here.run(RESUME)).toMatchObject({ code: 0, stdout: '"done"\n' });
    expect(here.notes()).toEqual(['a']);
  });

  it('takes the run from a process that still has it', async () => {
    const here = withChain(`${FIRST}.step('b', () => until('go')).step('c', () => note('c'))`);
    const first = here.start(RUN);
    await first.said('started    b');
    const second = here.start(RESUME);
    await second.said('started    b');
    here.write({ go: '' });
    expect(await first.ended).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('another process has taken it over'),
    });
    expect((await second.ended).code).toBe(0);
    expect(here.notes()).toEqual(['a', 'c']);
  });

  it('runs a failed run again only under --retry', async () => {
    const here = withChain(
      `.step('a', () => note('a')).step('b', () => fs.readFileSync('in', 'utf8'))`,
    );
    expect((await here.run(RUN)).stderr).toContain(`stepchart ${RESUME} --retry`);
    here.write({ in: 'fixed' });
    expect((await here.run(RESUME)).code).toBe(1);
    expect(await here.run(`${RESUME} --retry`)).toMatchObject({ code: 0, stdout: '"fixed"\n' });
    expect(here.notes()).toEqual(['a']);
  });

  it('exits 2 for a used id, an unknown id and a changed chain, and keeps the run', async () => {
    const here = withChain(ASKING);
    here.write({ 'b.js': chainOf(`.waitFor('other')`) });
    await here.run(RUN);
    for (const [args, message] of [
      [RUN, 'has a run "r1" already'],
      [RESUME.replace('r1', 'r2'), '"stepchart runs" lists the ids'],
      [RESUME.replace('a.js', 'b.js'), '"a"'],
    ]) {
      const { code, stderr } = await here.run(args);
      expect(code).toBe(2);
      expect(stderr).toContain(message);
    }
    const listed = JSON.parse((await here.run('runs --store runs.db --json')).stdout);
    expect(listed).toMatchObject([{ id: 'r1', chain: 'test', status: 'waiting' }]);
  });
});

describe.concurrent('--store', SLOW, () => {
  it.each([RESUME, 'runs --store runs.db', `${RUN} --input {`])(
    'is not made by "%s"',
    async (args) => {
      const { run, has } = withChain(FIRST);
      expect((await run(args)).code).toBe(2);
      expect(has('runs.db')).toBe(false);
    },
  );

  it("leaves another program's file as it is", async () => {
    const here = withChain(FIRST);
    const db = openSqlite('libsql', here.path('other.db'));
    db.exec('CREATE TABLE things (name TEXT)');
    db.close();
    const before = readFileSync(here.path('other.db'));
    expect((await here.run('runs --store other.db')).stderr).toContain('it holds no runs');
    expect(readFileSync(here.path('other.db'))).toEqual(before);

    const { code, stderr } = await here.run('run a.js --store a.js');
    expect(code).toBe(2);
    expect(stderr).toContain('"a.js" cannot be used as a store: file is not a database');
    expect(here.read('a.js')).toBe(chainOf(FIRST));
  });

  it.each([
    ['postgres://localhost/runs', 'takes the path of an SQLite file'],
    ['missing/runs.db', 'The folder "missing" of --store does not exist'],
  ])('refuses %s', async (path, message) => {
    const { code, stderr } = await withChain(FIRST).run(`run a.js --store ${path}`);
    expect(code).toBe(2);
    expect(stderr).toContain(message);
  });

  // Where Node has a driver of its own, this flag hides it.
  const NO_BUILT_IN = isBuiltin('node:sqlite') ? { NODE_OPTIONS: '--no-experimental-sqlite' } : {};

  it.each(DRIVERS.filter(({ present }) => present))('works with $name', async ({ name }) => {
    const builtIn = name.startsWith('node:');
    const { run } = project({ 'a.js': chainOf(ASKING) }, ...(builtIn ? [] : [name]));
    const env = builtIn ? {} : NO_BUILT_IN;
    expect((await run(RUN, env)).code).toBe(3);
    expect((await run(`${RESUME} --answer ok=true`, env)).stdout).toBe('true\n');
  });

  it('says what to install, and what is wrong with a driver that is there', async () => {
    const { run, notes } = project({
      'a.js': chainOf(FIRST),
      'node_modules/better-sqlite3/index.js': 'throw new Error("built for another Node")',
    });
    const { code, stderr } = await run(RUN, NO_BUILT_IN);
    expect(code).toBe(2);
    expect(stderr).toContain('npm install libsql');
    expect(stderr).toContain('better-sqlite3 is installed, but does not load: built for another');
    expect(notes()).toEqual([]);
  });
});

describe('the archive example', SLOW, () => {
  it('compresses old logs, and deletes them once that is approved', async () => {
    const source = readFileSync(new URL('../../examples/cli/archive.ts', import.meta.url));
    const files = { 'archive.ts': source, 'logs/old.log': 'old', 'logs/new.log': 'new' };
    const { run, has, path } = project(files, 'libsql', 'tsx');
    utimesSync(path('logs/old.log'), 0, 0);

    const first = await run('run archive.ts --input {"folder":"logs"} --store runs.db --id may');
    expect(first.code).toBe(3);
    expect(has('logs/old.log')).toBe(true);

    const second = await run('resume archive.ts may --store runs.db --answer approval=true');
    expect(second).toMatchObject({ code: 0, stdout: '["logs/old.log.gz"]\n' });
    expect(String(gunzipSync(readFileSync(path('logs/old.log.gz'))))).toBe('old');
    expect(['logs/old.log', 'logs/new.log'].map(has)).toEqual([false, true]);
  });
});
