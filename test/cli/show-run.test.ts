import { PassThrough, Writable } from 'node:stream';
import { chain, DefinitionError, fail, skip, type Run } from 'stepchart';
import { showRun, type ShowRunOptions } from 'stepchart/node';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import * as z from 'zod';
import { gate } from '../support/gate.js';
import { emulator } from './emulator.js';
import { eventually, SLOW } from './project.js';

beforeEach(() => {
  vi.stubEnv('TERM', 'xterm');
  return () => void vi.unstubAllEnvs();
});

function show(run: Run<unknown, unknown>, columns = 80, rows = 24, options?: ShowRunOptions) {
  const screen = emulator(columns, rows, true);
  const stream = Object.assign(
    new Writable({ write: (chunk, _, done) => (screen.write(String(chunk)), done()) }),
    { isTTY: true, columns, rows },
  );
  const input = Object.assign(new PassThrough(), {
    isTTY: true,
    isRaw: false,
    setRawMode: (raw: boolean) => (input.isRaw = raw),
  });
  const view = showRun(run, { stream, input, ...options });
  onTestFinished(() => (view.close(), run.detach()));
  return { ...screen, view, stream, input, type: (keys: string) => input.write(keys) };
}

const range = (length: number) => Array.from({ length }, (_, index) => index);

describe('the live tree', SLOW, () => {
  it('tells every status apart without colour, and counts down a retry', async () => {
    const run = chain('all')
      .step('none', () => skip('nothing new'))
      .graph(
        'build',
        (g) => g.step('a/b', () => fail('broke')).step('next', () => 1, { after: ['a/b'] }),
        { onError: 'collect' },
      )
      .loop('poll', (c) => c.step('ask', (value) => value), { times: 9 })
      .parallel('both', {
        left: (c) => c.sleep('nap', '2h'),
        right: (c) =>
          c.step('call', () => Promise.reject(new Error('busy')), {
            retry: { attempts: 4, delay: '10m' },
          }),
      })
      .start();
    const { shows, text } = show(run);
    await shows('again in');
    expect(
      text()
        .replace(/ +[\d.]+s\b/g, '')
        .replace(/ {2,}(?<=\S +)/g, ' ')
        .split('\n')
        .slice(2),
    ).toEqual([
      '- none skipped nothing new',
      '✓ build',
      '  ✗ a/b failed broke',
      '  ! next blocked',
      '✓ poll 9 rounds',
      ...[6, 7, 8].map((round) => `  ✓ [${round}] ask`),
      '… both',
      '  → left',
      expect.stringMatching(/^ {4}… nap (2h00m|1h59m) left$/),
      '  → right',
      expect.stringMatching(/^ {4}↻ call attempt 1\/4 again in \d+m\d\ds busy$/),
      'p pause c cancel',
    ]);
  });

  it('keeps thousands of items within the screen, and counts those that failed', async () => {
    const slow = gate();
    const run = chain<number[]>('import')
      .forEach(
        'rows',
        (c) => c.step('save', (n) => (n % 100 === 0 ? fail('bad row') : n > 2500 && slow.wait())),
        { concurrency: Infinity, onError: 'collect' },
      )
      .start(range(3000));
    const { shows, terminal } = show(run, 60, 12);
    await shows(/3000 items {2}30 failed\n(.*\[25\d\d\] save.*\n)+ {2}and \d{3} more\np pause/);
    slow.open();
    await shows(/completed[^]*✗ \[2900\] save .* bad row\n[^]*✓ \[2999\] save/);
    expect(terminal.buffer.active.baseY).toBe(0);
  });

  it.each([
    [20, 4, /^\n. 名前.*\n. 🚀 発送.*\n {2}and 30 more$/],
    [8, 3, /^\n. .+…\n. .*…$/],
    [40, 2, /^\n. 名前.*%.*s$/],
  ])('fits a terminal of %i by %i', async (columns, rows, picture) => {
    const long = range(30).reduce(
      (built, n) => built.step(`step ${n}`, () => n),
      chain('名前'.repeat(20)).step('🚀 発送'.repeat(20), gate().wait) as ReturnType<typeof chain>,
    );
    const { shows, terminal } = show(long.start(undefined), columns, rows);
    await shows(picture);
    expect(terminal.buffer.active.baseY).toBe(0);
  });

  it('lines up the times after wide and combining characters', async () => {
    const run = chain('wide')
      .step('資料', () => 1)
      .step('e\u0301te\u0301', () => 1)
      .step('🚀go', () => 1)
      .start();
    const { shows, terminal } = show(run);
    await shows(/completed[^]*✓ 🚀go/);
    const columnOfDot = (row: number) =>
      range(80).find((x) => terminal.buffer.active.getLine(row)?.getCell(x)?.getChars() === '.');
    expect(new Set([2, 3, 4].map(columnOfDot))).toEqual(new Set([expect.any(Number)]));
  });

  it('shows escapes in names, messages and prompts as text', async () => {
    const hostile = '\x1b]0;owned\x07\x1b[2J\n';
    const run = chain(hostile)
      .step(hostile, (_, { report, log }) => (report({ message: hostile }), log.info(hostile)))
      .waitFor('ask', { prompt: `\x1b[31m${hostile}more` })
      .start();
    const { shows, titles, raw } = show(run, 120);
    await shows(String.raw`? ask: \u001b]0;owned\u0007\u001b[2J more`);
    expect(titles).toEqual([]);
    expect(raw()).not.toContain('\x1b[2J');
  });
});

describe('the prompt', SLOW, () => {
  it.each([
    ['no', undefined, false],
    ['no', z.enum(['yes', 'no']), 'no'],
    ['42', z.number(), 42],
    ['42', z.string(), '42'],
    ['12345678901234567891', undefined, '12345678901234567891'],
    ['{"a": [1]}', undefined, { a: [1] }],
    ['Zoe 資料\x1b[D\x1b[D\x1b[D\x7fë', undefined, 'Zoë 資料'],
  ])('reads %j (%#)', async (keys, schema, answer) => {
    const run = chain('ask').waitFor('value', { schema }).start();
    const { shows, type } = show(run);
    await shows('? value');
    type(`\r\x04${keys}\r`);
    expect(await run.result).toMatchObject({ output: answer });
  });

  it('does not pass off broken JSON as text', async () => {
    const { shows, type } = show(chain('ask').waitFor('value').start(), 120);
    await shows('? value');
    type('{a: 1}\r');
    await shows(/That is not JSON.*\n> {a: 1}$/);
  });

  it('keeps the cursor in sight in a long answer', async () => {
    const { shows, type, terminal } = show(chain('ask').waitFor('value').start(), 20, 3);
    await shows(/>$/);
    type(`${'語'.repeat(30)}end`);
    await shows(/\n> 語+end$/);
    const { cursorX, cursorY } = terminal.buffer.active;
    expect(
      terminal.buffer.active
        .getLine(cursorY)
        ?.getCell(cursorX - 1)
        ?.getChars(),
    ).toBe('d');
  });

  it('goes to the next wait on Tab, and frees the keys on Escape', async () => {
    const run = chain<number[]>('ask')
      .forEach('each', (c) => c.waitFor('name'), { concurrency: 2 })
      .start([0, 1]);
    const { shows, type } = show(run);
    await shows('Tab next of 2');
    type('\tsecond\r');
    await shows(/✓ \[1\] name[^]*\? each\[0\]\/name/);
    type('\x1b');
    await shows('Enter answer 1 wait');
    type('p');
    await shows('r resume');
    type('r\rfirst\r');
    expect(await run.result).toMatchObject({ output: ['first', 'second'] });
  });

  it('takes no keys as commands when the wait closes in mid-answer', async () => {
    const run = chain('ask').waitFor('name').step('work', gate().wait).start();
    const { shows, type } = show(run);
    await shows('? name');
    type('Fran');
    await shows('> Fran');
    await run.answer('name', 'from elsewhere');
    await shows('name no longer waits');
    type('cis\r');
    await shows('p pause');
    expect(run.getSnapshot().status).toBe('running');
  });
});

describe('showRun', SLOW, () => {
  const listeners = () =>
    ['SIGINT', 'SIGTERM', 'SIGCONT', 'exit'].map((name) => process.listenerCount(name));

  it('has let go of the terminal and the process when the result comes', async () => {
    const before = listeners();
    const run = chain('one')
      .step('a', () => 1)
      .start();
    const { input, stream, view } = show(run);
    expect([input.isRaw, view.interactive]).toEqual([true, true]);
    await run.result;
    expect([input.isRaw, input.isPaused(), view.interactive]).toEqual([false, true, false]);
    expect(stream.write).toBe(Writable.prototype.write);
    expect(listeners()).toEqual(before);
  });

  it('can be closed while the run goes on, and shows a run that has ended', async () => {
    const step = gate();
    const run = chain('one').step('a', step.wait).start();
    const first = show(run);
    await step.reached;
    first.view.close();
    const drawn = first.raw();
    step.open();
    expect((await run.result).status).toBe('completed');
    expect(first.raw()).toBe(drawn);

    const second = show(run);
    await second.shows(/completed.*\n✓ a/);
    expect(second.input.isRaw).toBe(false);
  });

  it('gives a second run plain lines above the first', async () => {
    const { stream, shows } = show(chain('outer').step('a', gate().wait).start());
    showRun(
      chain('inner')
        .step('b', () => 1)
        .start(),
      { stream },
    );
    await shows(/started +b\n.* completed +b\n\n. outer/);
  });

  it('leaves out the tree, the logs and the signals when told to', async () => {
    const before = listeners();
    const run = chain('one')
      .step('a', (_, { log }) => log.info('hidden'))
      .start();
    const { text, view } = show(run, 80, 24, { live: false, logs: false, signals: false });
    expect([listeners(), view.interactive]).toEqual([before, false]);
    await eventually(() => expect(text()).toMatch(/^.* started +a\n.* completed +a$/));
  });

  it.each([
    [
      { colour: true },
      'unknown option "colour". Use "stream", "input", "live", "logs" or "signals".',
    ],
    [{ stream: 'out.log' }, '"out.log" as "stream". Give it a writable stream.'],
  ])('refuses %j', (options, message) => {
    const attempt = () => showRun(chain('one').start(), options as ShowRunOptions);
    expect(attempt).toThrow(DefinitionError);
    expect(attempt).toThrow(message);
  });

  it('refuses a chain in place of a run', () => {
    expect(() => showRun(chain('one') as never)).toThrow('has a chain as its run. Give it a run');
  });
});

describe('a hook that fails', SLOW, () => {
  const order = chain('order')
    .step('lock', () => 1, { cleanup: () => fail('still locked') })
    .step('charge', () => 1, { undo: () => fail('no refund') })
    .step('ship', () => fail('no stock'));
  const IN_TREE = /✓ lock .* cleanup failed: still locked\n✓ charge .* undo failed: no refund\n/;

  it('shows beside its block in the tree', async () => {
    await show(order.start()).shows(IN_TREE);
  });

  it('shows in the tree of a run that had ended before', async () => {
    const run = order.start();
    await run.result;
    await show(run).shows(IN_TREE);
  });

  it('has a plain line', async () => {
    const { shows } = show(order.start(), 80, 24, { live: false });
    await shows(/undo failed charge: no refund\n.*cleanup failed lock: still locked/);
  });

  it('stays in sight among items that were undone', async () => {
    const run = chain<number[]>('many')
      .forEach('each', (c) =>
        c.step('charge', (n) => n, { undo: (n) => n === 10 && fail('no refund') }),
      )
      .step('ship', () => fail('no stock'))
      .start(range(20));
    await show(run).shows(/\[10\] charge .* undo failed: no refund/);
  });
});
