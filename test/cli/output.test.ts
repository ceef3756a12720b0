import { closeSync, existsSync, openSync } from 'node:fs';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it } from 'vitest';
import { printed } from '../examples/run-example.js';
import { chainOf, environment, eventually, jsonLines, SLOW, useProjects } from './project.js';

const project = useProjects();
const withChain = (blocks: string, before?: string) => project({ 'a.js': chainOf(blocks, before) });

// eslint-disable-next-line no-control-regex
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]/;
const HOSTILE = String.raw`'\x1b]0;title\x07\x1b[2J\x9b2J\u202e\b'`;

describe.concurrent('stdout', SLOW, () => {
  it('gives every kind of value a JSON form', async () => {
    const { stdout } = await withChain(`.step('make', () => {
      const shared = { a: 1 };
      const map = new Map([['__proto__', 1n]]);
      const all = {
        big: 2n ** 70n, date: new Date(0), gone: undefined, nan: NaN, shared: [shared, shared],
        map, pairs: new Map([[1, new Set([undefined])]]), bytes: Buffer.from('hi'),
        floats: new Float32Array([0.5]), pattern: /a/g, url: new URL('http://localhost/'),
        error: Object.assign(new RangeError('far', { cause: 'why' }), { code: 7, socket: {} }),
      };
      map.set('map', map);
      return Object.assign(all, { all });
    })`).run('run a.js');
    expect(JSON.parse(stdout)).toEqual({
      big: '1180591620717411303424',
      date: '1970-01-01T00:00:00.000Z',
      nan: null,
      shared: [{ a: 1 }, { a: 1 }],
      map: { ['__proto__']: '1', map: '[Circular]' },
      pairs: [[1, [null]]],
      bytes: 'aGk=',
      floats: [0.5],
      pattern: '/a/g',
      url: 'http://localhost/',
      error: { name: 'RangeError', message: 'far', code: 7, cause: 'why' },
      all: '[Circular]',
    });
  });

  it('holds only the output, whatever the module and its steps print', async () => {
    const { code, stdout, stderr } = await withChain(
      `.step('talk', () => {
        console.log('by console');
        stdout.write('by stream\\n');
        fs.writeSync(process.stdout.fd, 'by descriptor\\n');
      })`,
      `import { stdout } from 'node:process'; console.log('on load');`,
    ).run('run a.js');
    expect({ code, stdout }).toEqual({ code: 0, stdout: 'null\n' });
    expect(stderr).toMatch(/on load\n[^]*by console\nby stream\nby descriptor\n/);
  });

  it('is written whole to a pipe, although a step has left a timer running', async () => {
    const { code, stdout } = await withChain(
      `.step('make', () => (forEver(), 'x'.repeat(5_000_000)))`,
    ).run('run a.js');
    expect([code, stdout.length]).toEqual([0, 5_000_003]);
  });

  it('may be closed, and so may stderr, without harm to the run', async () => {
    const here = withChain(
      `.step('wait', () => until('go')).step('talk', () => console.log('hello'))
       .step('make', () => (note('made'), 'x'.repeat(1_000_000)))`,
    );
    const { child, ended } = here.start('run a.js');
    child.stdout.destroy();
    child.stderr.destroy();
    here.write({ go: '' });
    expect((await ended).code).toBe(0);
    expect(here.notes()).toEqual(['made']);
  });

  it('exits 1 when it cannot be written', async () => {
    const here = withChain(`.step('make', () => 1)`);
    const unwritable = existsSync('/dev/full')
      ? openSync('/dev/full', 'w')
      : openSync(here.path('a.js'), 'r');
    const child = spawn(here.executable, ['run', 'a.js'], {
      cwd: here.folder,
      env: environment(),
      stdio: ['ignore', unwritable, 'ignore'],
    });
    closeSync(unwritable);
    expect(await once(child, 'close')).toEqual([1, null]);
  });

  it('is empty when the output throws on being read', async () => {
    const { run } = withChain(`.step('make', () => ({ toJSON() { throw new Error('no'); } }))`);
    const { code, stdout, stderr } = await run('run a.js');
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain('cannot be written as JSON: no');
  });
});

describe.concurrent('stderr', SLOW, () => {
  const FAILING = `.step('book', (_, { report }) => report({ message: 'seat 4' }), { undo: () => {} })
    .step('hold', () => 1, { undo: () => fail('stuck') })
    .group('pay', (c) => c.step('charge', (n) => n.card.number, { retry: 2 }))`;

  it('has a plain line for each event, and the reason for exit code 1', async () => {
    const { code, stdout, stderr } = await withChain(FAILING).run('run a.js');
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(/completed +book: seat 4\n/);
    expect(stderr).toMatch(/retrying +pay\/charge: Cannot read .*; again in 0\.0s\n/);
    expect(printed(stderr, 'failed')).toEqual(['pay/charge', 'pay']);
    expect(printed(stderr, 'undone')).toEqual(['book']);
    expect(stderr).toMatch(/\n\nStep "pay\/charge".*\n +at .*a\.js:\d+:\d+\)?\nAlso: .*stuck/);
    expect(stderr).not.toMatch(CONTROLS);
  });

  it('drops the full stop of the reason for a retry', async () => {
    const { run } = withChain(`.step('a', () => pending('Not yet.'), { retry: 2 })`);
    expect((await run('run a.js')).stderr).toContain('a: Not yet; again in');
  });

  it('has colour under FORCE_COLOR, unless NO_COLOR is set too', async () => {
    const { run } = withChain(`.step('a', () => 1)`);
    expect((await run('run a.js', { FORCE_COLOR: '1' })).stderr).toContain('\x1b[32mcompleted');
    const plain = await run('run a.js', { FORCE_COLOR: '1', NO_COLOR: '1' });
    expect(plain.stderr).not.toMatch(CONTROLS);
  });

  it.each(['run a.js', 'run a.js --json', 'graph a.js'])(
    'lets no text steer a terminal: %s',
    async (args) => {
      const { stdout, stderr } = await withChain(`.step(${HOSTILE}, (_, { log, emit, report }) => {
        log.warn(${HOSTILE} + '\\n  9.9s  completed  forged', { [${HOSTILE}]: ${HOSTILE} });
        emit(${HOSTILE});
        report({ message: ${HOSTILE} });
      }).step('throw', () => fail(${HOSTILE}))`).run(args);
      expect(stdout + stderr).toContain('title');
      expect(stdout + stderr).not.toMatch(CONTROLS);
      expect(stderr).not.toMatch(/^ {0,8}9\.9s/m);
    },
  );

  it('tells of an error outside any step, with exit code 1', async () => {
    const { run } = withChain(`.step('a', () => (Promise.reject(new Error('stray')), forEver()))`);
    const { code, stderr } = await run('run a.js');
    expect(code).toBe(1);
    expect(stderr).toMatch(/outside any step.*\nError: stray/);
  });
});

describe.concurrent('--json', SLOW, () => {
  it('gives one result on stdout, and only JSON lines on stderr', async () => {
    const { code, stdout, stderr } = await withChain(`.step('talk', (_, { log }) => {
      console.log('hello');
      log.info('counted', { rows: 5n, table: { get broken() { throw new Error('no'); } } });
      process.stderr.write('unfinished');
    })`).run('run a.js --json --id r1');
    expect(code).toBe(0);
    expect(jsonLines(stdout)).toMatchObject([
      {
        ...{ id: 'r1', chain: 'test', status: 'completed', exitCode: 0, output: null, errors: [] },
        steps: [{ path: 'talk', status: 'completed', attempts: 1 }],
      },
    ]);
    expect(jsonLines(stderr)).toMatchObject([
      { type: 'run.started', runId: 'r1' },
      { type: 'step.started', path: 'talk' },
      { type: 'console', text: 'hello' },
      { type: 'step.log', message: 'counted', fields: '[Unwritable: no]' },
      { type: 'step.completed' },
      { type: 'run.finished', status: 'completed' },
      { type: 'console', text: 'unfinished' },
    ]);
  });

  it('gives the error of a run that failed', async () => {
    const { code, stdout } = await withChain(`.step('a', () => fail('no'))`).run('run a.js --json');
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'failed',
      error: { name: 'StepError', code: 'STEP_FAILED', path: 'a', cause: { message: 'no' } },
    });
  });
});

describe.concurrent('a signal', SLOW, () => {
  it.each(['SIGINT', 'SIGTERM', 'SIGHUP'] as const)('%s cancels and unwinds', async (signal) => {
    const here = withChain(`.step('a', () => 1, { undo: () => note('undone') }).step('b', hold)`);
    const { child, said, ended } = here.start('run a.js');
    await said('started    b');
    child.kill(signal);
    expect(await ended).toMatchObject({ code: 130, stdout: '' });
    expect(here.notes()).toEqual(['undone']);
  });

  it('leaves at once the second time, and no command outlives it', async () => {
    const stubborn = `process.on('SIGTERM', () => {}); setInterval(() => {}, 1000);
      require('node:net').connect(process.argv[1]); console.log('ready');`;
    const here = withChain(
      `.step('a', () => 1, { undo: forEver })
       .step('b', command({ argv: ['node', '-e', ${JSON.stringify(stubborn)}, 'alive.sock'] }))`,
      `import { command } from 'stepchart/node';`,
    );
    const server = createServer().listen(here.path('alive.sock'));
    here.atEnd(() => server.close());
    const gone = once(server, 'connection').then(([socket]) => once(socket.resume(), 'close'));
    const { child, said, ended } = here.start('run a.js');
    await said('b: ready');
    child.kill('SIGINT');
    await said('Press Ctrl+C again');
    child.kill('SIGINT');
    expect((await ended).code).toBe(130);
    await gone;
  });

  it('counts once when npm passes it on as well', async () => {
    const here = withChain(`.step('a', () => 1, { undo: () => note('undone') })
      .step('b', (...args) => {
        setImmediate(() => ['SIGINT', 'SIGINT'].forEach((name) => process.emit(name, name)));
        return hold(...args);
      })`);
    expect((await here.run('run a.js', { npm_execpath: 'npm' })).code).toBe(130);
    expect(here.notes()).toEqual(['undone']);
  });
});

describe.concurrent('without a terminal or a store', SLOW, () => {
  const ASKING = `.step('a', () => 1, { undo: () => note('undone') })
    .waitFor('a=b', { prompt: 'Go on?', schema: z.string() })`;

  it('a wait cancels the run, and says how to answer it', async () => {
    const here = withChain(ASKING, 'forEver();');
    const { code, stderr } = await here.run('run a.js');
    expect(code).toBe(1);
    expect(stderr).toContain('at "a=b": Go on?\nAdd --answer a=b=JSON, or --store');
    expect(here.notes()).toEqual(['undone']);
  });

  it('--answer answers it, or exits 2 if the schema refuses', async () => {
    const { run } = withChain(ASKING);
    expect(await run('run a.js --answer a=b="x=1"')).toMatchObject({ code: 0, stdout: '"x=1"\n' });
    const { code, stderr } = await run('run a.js --answer a=b=1');
    expect(code).toBe(2);
    expect(stderr).toContain('expected string');
  });

  it('a wait with a timeout gets its fallback', async () => {
    const { run } = withChain(`.waitFor('ok', { timeout: '200ms', fallback: () => 'default' })`);
    expect(await run('run a.js')).toMatchObject({ code: 0, stdout: '"default"\n' });
  });

  it('a step that can never end is not taken for a success', async () => {
    const { run } = withChain(`.step('lost', (_, { signal }) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason))))`);
    const { code, stderr } = await run('run a.js');
    expect(code).toBe(1);
    expect(stderr).toContain('"lost" awaits a promise that nothing is left to settle');
  });
});

describe('--inspect', SLOW, () => {
  it('serves the inspector, with the run paused until a signal', async () => {
    const here = withChain(`.step('a', () => note('ran'))`);
    const { child, output, ended } = here.start('run a.js --inspect');
    const url = await eventually(() => /http:\S+(?=\n)/.exec(output.stderr)![0]);
    expect(await (await fetch(url)).text()).toContain('Stepchart inspector');
    child.kill('SIGINT');
    expect((await ended).code).toBe(130);
    expect(here.notes()).toEqual([]);
  });
});
