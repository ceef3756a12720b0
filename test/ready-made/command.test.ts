import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { chain, DefinitionError, memoryStore } from 'stepchart';
import { command, CommandError, type CommandParams } from 'stepchart/node';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { folderWith, SLOW } from '../examples/run-example.js';

vi.setConfig({ testTimeout: SLOW.timeout });

const sh = (script: string, ...args: string[]) => ['sh', '-c', script, 'sh', ...args];

async function execute(params: CommandParams, onLine?: (line: string) => void) {
  const run = chain('c').step('a', command(params)).start();
  const logs: { level: string; message: string; fields?: object }[] = [];
  run.on('step.log', (event) => (logs.push(event), onLine?.(event.message)));
  return { ...(await run.result), logs, lines: logs.map(({ message }) => message) };
}

describe('a command', () => {
  it('gets its arguments as they are, with no shell', async () => {
    const { output } = await execute({ argv: ['printf', '%s|', '$HOME; *', '', 'a "b"', 3, true] });
    expect(output).toEqual({
      exitCode: 0,
      stdout: '$HOME; *||a "b"|3|true|',
      stderr: '',
      truncated: false,
    });
  });

  it('takes its parameters from a function', async () => {
    const echo = command((word: string, { path }) => ({ argv: ['echo', word, path] }));
    expect((await chain<string>('c').step('a', echo).run('hi')).stdout).toBe('hi a\n');
  });

  it.each([String, pathToFileURL])('runs in its cwd, given by %o', async (form) => {
    const folder = realpathSync(folderWith());
    expect((await execute({ argv: ['pwd', '-P'], cwd: form(folder) })).lines).toEqual([folder]);
  });

  it('adds to the environment, takes from it, or replaces it', async () => {
    vi.stubEnv('KEPT', 'kept').stubEnv('DROPPED', 'dropped');
    const argv = sh('echo "$KEPT,${DROPPED-unset},$ADDED"');
    const env = { ADDED: 1, DROPPED: null };
    expect((await execute({ argv, env })).lines).toEqual(['kept,unset,1']);
    expect((await execute({ argv, env, inheritEnv: false })).lines).toEqual([',unset,1']);
    vi.unstubAllEnvs();
  });

  it('reads its stdin, finds it empty by default, and need not read it', async () => {
    expect((await execute({ argv: ['cat'], stdin: 'é' })).output.stdout).toBe('é');
    expect((await execute({ argv: ['cat'] })).output.stdout).toBe('');
    expect((await execute({ argv: ['true'], stdin: new Uint8Array(1 << 20) })).status).toBe(
      'completed',
    );
  });
});

describe('its output', () => {
  it('is logged by line and stream', async () => {
    const { logs } = await execute({ argv: sh("printf 'a\\r\\n\\n10%%\\r20%%'; echo oops >&2") });
    const of = (stream: string) =>
      logs.filter(({ fields }) => fields.stream === stream).map(({ message }) => message);
    expect([of('stdout'), of('stderr')]).toEqual([['a', '', '10%', '20%'], ['oops']]);
  });

  it('is logged as it comes, also when a character or a CRLF is split between chunks', async () => {
    // It writes the next piece only when the test has seen a line of the last one.
    const script = `
      const pieces = [[...Buffer.from(process.pid + '\\n'), 0xf0, 0x9f], [0x98, 0x80, 13], [10, 122]];
      const alive = setInterval(() => {}, 1000);
      const next = () => (process.stdout.write(Buffer.from(pieces.shift())), pieces.length || clearInterval(alive));
      process.on('SIGUSR2', next);
      next();`;
    let pid: number;
    const { lines, output } = await execute({ argv: [process.execPath, '-e', script] }, (line) => {
      if (line !== 'z') process.kill((pid ??= Number(line)), 'SIGUSR2');
    });
    expect(lines.slice(1)).toEqual(['😀', 'z']);
    expect(output.stdout).toBe(`${pid}\n😀\r\nz`);
  });

  it('is logged in whole characters when a line has no end', async () => {
    const stdin = `a${'😀'.repeat(100_000)}`;
    const { lines } = await execute({ argv: ['cat'], stdin });
    expect(lines.join('')).toBe(stdin);
    expect(lines.filter((line) => line.length > 8192 || !line.isWellFormed())).toEqual([]);
  });

  it('stops being logged at maxLogLines, with a warning, and is still kept', async () => {
    const { logs, output } = await execute({ argv: ['seq', 50_000], maxLogLines: 2 });
    expect(logs).toMatchObject([
      { message: '1' },
      { message: '2' },
      { level: 'warn', message: expect.stringContaining('after 2 lines is not logged') },
    ]);
    expect(output.stdout.split('\n')).toHaveLength(50_001);
    expect((await execute({ argv: ['seq', 3], maxLogLines: 0 })).logs).toEqual([]);
  });

  it.each([
    [0, '', true],
    [8, '本語', true],
    [300_006, `${'日'.repeat(100_000)}本語`, false],
  ])('keeps its last %i bytes, in whole characters', async (maxBytes, stdout, truncated) => {
    const { output } = await execute({
      argv: ['cat'],
      stdin: `${'日'.repeat(100_000)}本語`,
      maxBytes,
    });
    expect(output).toMatchObject({ stdout, truncated });
  });
});

describe('its failure', () => {
  it('gives the exit code and the end of stderr, as plain text and without the arguments', async () => {
    const { error } = await execute({
      argv: sh("echo out; seq 9 >&2; printf '\\033[31mbad\\033[0m\\a\\n' >&2; exit 3", 'SECRET'),
    });
    expect(error.cause).toBeInstanceOf(CommandError);
    expect(error.cause).toMatchObject({
      code: 'COMMAND_FAILED',
      exitCode: 3,
      stdout: 'out\n',
      message: '"sh" exited with code 3: 6\n7\n8\n9\nbad',
    });
    expect(inspect(error, { depth: null })).not.toContain('SECRET');
  });

  it('is none for a code in okCodes', async () => {
    expect((await execute({ argv: ['false'], okCodes: [1] })).output.exitCode).toBe(1);
  });

  it('names the signal that it died of', async () => {
    const { error } = await execute({ argv: sh('kill -KILL $$') });
    expect(error.cause).toMatchObject({
      signal: 'SIGKILL',
      exitCode: undefined,
      message: '"sh" was ended by SIGKILL.',
    });
  });

  it.each<[string, (folder: string) => CommandParams]>([
    ['no such program. Install it', (folder) => ({ argv: [join(folder, 'none'), 'SECRET'] })],
    ['give each argument its own place', () => ({ argv: ['echo hello'] })],
    ['permission was denied', (folder) => ({ argv: [join(folder, 'file')] })],
    ['none", is not a directory', (folder) => ({ argv: ['true'], cwd: join(folder, 'none') })],
    ['file", is not a directory', (folder) => ({ argv: ['true'], cwd: join(folder, 'file') })],
    ['arguments are too long', () => ({ argv: ['true', 'SECRET'.repeat(1 << 20)] })],
  ])('to start says why: %s', async (message, params) => {
    const { error } = await execute(params(folderWith({ file: '' })));
    expect(error.cause).toMatchObject({
      code: 'COMMAND_NOT_STARTED',
      message: expect.stringContaining(message),
    });
    expect(inspect(error, { depth: null })).not.toContain('SECRET');
  });

  it('comes back from a store with its fields, and so does an output', async () => {
    const store = memoryStore();
    const both = chain('c')
      .step('a', command({ argv: ['echo', 'hi'] }))
      .step('b', command({ argv: sh('echo no >&2; exit 2') }));
    await both.start(0, { store, id: 'r' }).result;
    const { error, steps } = await (await both.open('r', { store })).result;
    expect(steps[0].output).toMatchObject({ stdout: 'hi\n' });
    expect(error.cause).toBeInstanceOf(CommandError);
    expect(error.cause).toMatchObject({ exitCode: 2, stderr: 'no\n' });
  });
});

describe('its parameters', () => {
  it.each([
    [['true'], 'Give it an object'],
    [{ argv: 'npm test' }, '"argv": Use a list'],
    [{ argv: [] }, '"argv": Start the list with the program'],
    [{ argv: ['a', 1.1] }, /"argv.1": .*in quotes/],
    [{ argv: ['a', undefined] }, '"argv.1": Use text'],
    [{ argv: ['a\0'] }, 'NUL'],
    [{ argv: ['a'], env: { 'A=B': '' } }, '"env": Give each variable a name'],
    [{ argv: ['a'], killAfter: 'soon' }, '"killAfter": Use milliseconds'],
    [{ argv: ['a'], shell: true }, '"shell"'],
  ])('are refused where they are written: %j', (params, message) => {
    expect(() => command(params as never)).toThrow(DefinitionError);
    expect(() => command(params as never)).toThrow(message);
  });

  it('have a schema that an editor can use, and stay on the step for export', () => {
    expect(z.toJSONSchema(command.schema)).toMatchObject({
      required: ['argv'],
      additionalProperties: false,
    });
    const params = { argv: ['sleep', 1] };
    expect(command(params)[Symbol.for('stepchart.origin')]).toEqual({
      use: 'command',
      with: params,
    });
  });
});
