import { describe, expect, it } from 'vitest';
import { chainOf, jsonLines, manifest, SLOW, useProjects } from './project.js';

const project = useProjects();

const ECHO = chainOf(`.step('echo', (input) => input)`);
const GREET = 'name: hello\nsteps:\n  - { name: greet, use: greet, with: { word: Hi } }\n';
const NODE_RUNS_TYPESCRIPT = Boolean(process.features.typescript);

describe.concurrent('the arguments', SLOW, () => {
  it('prints the version, and help for all commands or for one', async () => {
    const { run } = project();
    expect(await run('--version')).toEqual({
      code: 0,
      stdout: `${manifest.version}\n`,
      stderr: '',
    });
    const all = await run('--help');
    expect(all).toMatchObject({ code: 0, stderr: '' });
    expect(all.stdout.match(/(?<=^ {2}stepchart )\w+/gm)).toEqual(
      'run resume runs check graph'.split(' '),
    );
    const one = await run('graph -h');
    expect(one.stdout).toContain('--format mermaid|dot');
    expect(one.stdout).not.toContain('--store');
  });

  it.each([
    ['', 'Name a command.'],
    ['a.js', 'To run it: stepchart run a.js'],
    ['run', '"run" needs its FILE.'],
    ['run a.js b.js', '"b.js" is one word too many.'],
    ['run a.js --retry', '"run" has no option --retry.'],
    ['run a.js --input --inspect', '--input needs a value'],
    ['run a.js --id 1 --id 2', '--id is given twice.'],
    ['run a.js --inspect=no', '--inspect takes no value.'],
    ['resume a.js 7', '"resume" needs --store.'],
    ['graph a.js --format svg', 'Use mermaid or dot.'],
    ['run b.yaml', '"b.yaml" does not exist.'],
    ['run .', '"." is a folder.'],
    ['run a.js --registry a.js', '--registry is for documents'],
    ['run a.js --input {a:1}', "is not JSON: Expected property name or '}' at line 1, column 2"],
    ['run a.js --input [12345678901234567891]', 'too long for a number to hold exactly'],
    ['run a.js --answer true', 'is not PATH=JSON'],
    ['run a.js --answer echo=1', '"echo", which is not a wait of this chain'],
  ])('exits 2 for "%s"', async (args, message) => {
    const { code, stdout, stderr } = await project({ 'a.js': ECHO }).run(args);
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toContain(message);
  });
});

describe.concurrent('--input', SLOW, () => {
  const value = { name: 'Zoë 資料', id: '12345678901234567891' };
  const text = JSON.stringify(value, null, 2);

  it.each([
    ['a byte-order mark and CRLF', `\uFEFF${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
  ])('reads a file with %s', async (_, bytes) => {
    const { run } = project({ 'a.js': ECHO, 'in.json': bytes });
    expect(JSON.parse((await run('run a.js --input @in.json')).stdout)).toEqual(value);
  });

  it.each([
    ['a code page', Buffer.from('"Zoë"', 'latin1')],
    ['UTF-32', Buffer.from('\xff\xfe\0\0{\0\0\0}\0\0\0', 'latin1')],
  ])('refuses a file in %s', async (_, bytes) => {
    const { run } = project({ 'a.js': ECHO, 'in.json': bytes });
    expect(await run('run a.js --input @in.json')).toMatchObject({
      code: 2,
      stderr: 'The file "in.json" is neither UTF-8 nor UTF-16. Save it as UTF-8.\n',
    });
  });

  it("exits 2 when it does not fit the chain's schema, and offers no retry", async () => {
    const source = ECHO.replace("'test'", "'test', { input: z.object({ n: z.number() }) }");
    const { run } = project({ 'a.js': source }, 'libsql');
    const { code, stderr } = await run('run a.js --input {"n":"1"} --store runs.db');
    expect(code).toBe(2);
    expect(stderr).toMatch(/n: .*expected number.*\nStart a new run with an --input that fits.\n$/);
  });

  it('reads standard input, and takes a negative number', async () => {
    const here = project({ 'a.js': ECHO });
    const { child, ended } = here.start('run a.js --input @-');
    child.stdin.end(text);
    expect(JSON.parse((await ended).stdout)).toEqual(value);
    expect((await here.run('run a.js --input -5')).stdout).toBe('-5\n');
  });
});

describe.concurrent('a module', SLOW, () => {
  const TYPED = `import { chain } from 'stepchart';
    import { Factor } from './factor.js';
    export default chain<number>('typed').step('double', (n: number) => n * Factor.Two);`;

  it.each(['module', 'commonjs'])('may be TypeScript, in a package of type %s', async (type) => {
    // The build of these tests has no CommonJS half, so that kind of package gets the ES module.
    const source = TYPED.replace("'stepchart'", "'../node_modules/stepchart/dist/index.js'");
    const files = { 'a.ts': source, 'factor.ts': 'export enum Factor { Two = 2 }' };
    const { run } = project({ ...files, 'package.json': JSON.stringify({ type }) }, 'tsx');
    expect(await run('run a.ts --input 21')).toMatchObject({ code: 0, stdout: '42\n' });
  });

  it('says what to install for TypeScript', async () => {
    const { code, stderr } = await project({ 'a.ts': TYPED }).run('run a.ts');
    expect(code).toBe(2);
    expect(stderr).toContain(NODE_RUNS_TYPESCRIPT ? 'could not be loaded' : 'cannot run "a.ts"');
    expect(stderr).toContain('npm install --save-dev tsx');
  });

  it('may have any characters in its path', async () => {
    const name = 'my chains/100% #1?.mjs';
    const { stdout } = await project({ [name]: ECHO }).run(['run', name, '--input', '1']);
    expect(stdout).toBe('1\n');
  });

  it.each([
    [ECHO.replace('export default', 'export const job ='), /Add "export default" for "job"/],
    ['export default () => 1', /exports a function by default/],
    ['await new Promise(() => {})', /could not be loaded: it awaits a promise that nothing/],
    ['export default {', /could not be loaded: .*\nFor the line: node a.js/],
    [chainOf(`.step('a', () => 1).step('a', () => 2)`), /two blocks named "a".*\n +at .*a\.js:\d+/],
  ])('is refused when it gives no chain (%#)', async (source, message) => {
    const { code, stderr } = await project({ 'a.js': source }).run('check a.js');
    expect(code).toBe(2);
    expect(stderr).toMatch(message);
  });

  it('is refused with the remedy in a CommonJS package, as npm init makes one', async () => {
    const { run } = project({ 'a.js': ECHO, 'package.json': '{ "type": "commonjs" }' });
    const { code, stderr } = await run('check a.js');
    expect(code).toBe(2);
    expect(stderr).toContain('npm pkg set type=module');
  });
});

describe.concurrent('a document', SLOW, () => {
  it('can use "command", whose output is logged, and has {} as its default input', async () => {
    const steps = [
      { name: 'say', use: 'command', with: { argv: ['node', '-p', '6 * 7'] }, tap: true },
      { name: 'forced', value: { $cel: 'has(input.force)' } },
    ];
    const { run } = project({ 'a.json': JSON.stringify({ name: 'doc', steps }) });
    const { code, stdout, stderr } = await run('run a.json');
    expect({ code, stdout }).toEqual({ code: 0, stdout: 'false\n' });
    expect(stderr).toMatch(/ info +say: 42\n/);
  });

  it.each([
    'export default { greet: ({ word }) => (name) => `${word} ${name}` }',
    'export const greet = ({ word }) => (name) => `${word} ${name}`',
  ])('takes steps from --registry: %s', async (registry) => {
    const { run } = project({
      'a.yaml': Buffer.from(`\uFEFF${GREET}`, 'utf16le'),
      'r.js': registry,
    });
    const { stdout } = await run('run a.yaml --registry r.js --input "Ada"');
    expect(stdout).toBe('"Hi Ada"\n');
  });

  it('exits 2 with every problem and its line, as text or as JSON', async () => {
    const { run } = project({ 'a.yaml': `${GREET}  - { name: b, use: htp }\n` });
    const plain = await run('check a.yaml');
    expect(plain).toMatchObject({ code: 2, stdout: '' });
    expect(plain.stderr).toMatch(/a\.yaml:3:\d+.*"greet"[^]*a\.yaml:4:\d+.*"http"/);

    const { stdout, stderr } = await run('run a.yaml --json');
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'refused',
      exitCode: 2,
      problems: [{ line: 3 }, { line: 4 }],
    });
    expect(jsonLines(stderr)).toMatchObject([{ type: 'message' }]);
  });
});

describe.concurrent('check and graph', SLOW, () => {
  it('run no step', async () => {
    const { run, notes } = project({ 'a.js': chainOf(`.step('first', () => note('ran'))`) });
    expect(await run('check a.js')).toMatchObject({
      code: 0,
      stdout: 'a.js: chain "test" is valid.\n',
    });
    expect(JSON.parse((await run('check a.js --json')).stdout)).toMatchObject({ status: 'valid' });
    expect((await run('graph a.js')).stdout).toMatch(/^flowchart [^]*first/m);
    expect((await run('graph a.js --format dot')).stdout).toMatch(/^digraph [^]*first/);
    expect(notes()).toEqual([]);
  });
});
