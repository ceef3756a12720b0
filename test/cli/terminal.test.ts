// The command on a real pseudo-terminal, which `script` makes.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { describeWith } from '../support/services.js';
import { emulator } from './emulator.js';
import { chainOf, environment, eventually, SLOW, useProjects, type Env } from './project.js';

const project = useProjects();

const CTRL_C = '\x03';
const UNDOABLE = `.step('first', () => 1, { undo: () => note('undone') })`;

describeWith("util-linux's script", 'on a terminal', (script) => {
  /** `line` is shell text, in which "$S" is the command. The terminal's mode is noted around it. */
  function open(
    blocks: string,
    { line = '"$S" run a.js', cols = 80, rows = 24, env = {} as Env } = {},
  ) {
    const here = project(
      { 'a.js': chainOf(blocks, `fs.writeFileSync('pid', String(process.pid));`) },
      'libsql',
    );
    here.write({
      'session.sh': `trap : INT; stty cols ${cols} rows ${rows}; tty > tty; stty -g > before
        ${line}
        code=$?; stty -g > after; echo "exit $code"`,
    });
    const child = spawn(script, ['-qec', 'exec sh session.sh', '/dev/null'], {
      cwd: here.folder,
      env: environment({ TERM: 'xterm-256color', S: here.executable, ...env }),
    });
    here.atEnd(() => child.kill('SIGKILL'));
    const screen = emulator(cols, rows);
    child.stdout.setEncoding('utf8').on('data', screen.write);
    const closed = once(child, 'close');
    return {
      ...screen,
      here,
      type: (keys: string) => child.stdin.write(keys),
      signal: (name: NodeJS.Signals) => process.kill(Number(here.read('pid')), name),
      hangUp: () => child.kill('SIGKILL'),
      resize(cols: number, rows: number) {
        screen.terminal.resize(cols, rows);
        execFileSync('stty', ['-F', here.read('tty').trim(), 'cols', `${cols}`, 'rows', `${rows}`]);
      },
      /** Also checks that the terminal is as it was found. */
      async exits(code: number) {
        await closed;
        await screen.shows(/exit \d+$/);
        expect(screen.text()).toMatch(new RegExp(`exit ${code}$`));
        expect(here.read('after')).toBe(here.read('before'));
        expect(screen.terminal.modes.wraparoundMode).toBe(true);
        const raw = screen.raw();
        expect(raw.lastIndexOf('[?25h')).toBeGreaterThanOrEqual(raw.lastIndexOf('[?25l'));
      },
    };
  }

  describe.concurrent('the command', SLOW, () => {
    it('draws a live tree under what steps print, and pauses and resumes by keys', async () => {
      const { here, shows, type, exits, text, raw } = open(`
        .step('first', (_, { log }) => (console.log('printed'), log.info('logged')))
        .group('ship', (c) => c.step('upload', async (_, { attempt, report }) => {
          if (attempt === 1) throw new Error('busy');
          report({ progress: 0.5, message: 'half way' });
          await until('go');
        }, { retry: 3 }))
        .step('last', () => ({ done: true }))`);
      await shows(/test +█+░+ +50% +[\d.]+s\n✓ first +[\d.]+s\n. ship +[\d.]+s\n/);
      await shows(/ {2}. upload +[\d.]+s {2}attempt 2\/3 {2}50% {2}half way\n· last\np pause/);
      type('p');
      await shows('pausing');
      here.write({ go: '' });
      await shows(/paused[^]*· last\nr resume/);
      type('r');
      await exits(0);
      expect(text()).toMatch(
        /^printed\n.* first: logged\n\n✓ test +█+ 100% +completed .*\n✓ first/,
      );
      expect(text()).toMatch(/✓ last +[\d.]+s\n{\n {2}"done": true\n}\nexit 0$/);
      expect(raw()).toContain('\x1b[32m✓');
    });

    it('asks for an answer until one fits, with stdout in a file and no colour', async () => {
      const { here, shows, type, exits, raw } = open(
        `.waitFor('ok', { prompt: 'Ship it?', schema: z.boolean() })`,
        { line: '"$S" run a.js > out.json', env: { NO_COLOR: '1' } },
      );
      await shows(/\? ok: Ship it\?\nType y or n, then Enter.*\n>$/);
      type('perhaps c\r');
      await shows(/expected boolean.*\n> perhaps c$/);
      type('\x15no\r');
      await exits(0);
      expect(here.read('out.json')).toBe('false\n');
      expect(raw()).not.toMatch(/\[\d+m/);
    });

    it.each([
      ['Ctrl+C', CTRL_C],
      ['c', 'c'],
      ['SIGINT', undefined],
      ['SIGTERM', undefined],
    ])('cancels and unwinds on %s', async (name, keys) => {
      const { here, shows, type, signal, exits, text } = open(`${UNDOABLE}.step('second', hold)`);
      await shows(/second +[\d.]+s\np pause/);
      if (keys) type(keys);
      else signal(name as NodeJS.Signals);
      await exits(130);
      expect(text()).toMatch(/↩ first .* undone\n✗ second .* cancelled\n\nCancelled\./);
      expect(here.notes()).toEqual(['undone']);
    });

    it('leaves at once on a second Ctrl+C, also from a prompt', async () => {
      const { shows, type, exits } = open(
        `.step('first', () => 1, { undo: forEver }).waitFor('ok')`,
      );
      await shows('? ok');
      type(CTRL_C);
      await shows(/Press Ctrl\+C again[^]*cancelling/);
      type(CTRL_C);
      await exits(130);
    });

    it.each([
      ['exits', 'process.exit(7)', 7],
      ['throws outside the run', "setImmediate(() => { throw new Error('stray'); })", 1],
    ])('restores the terminal when a step %s', async (_, action, code) => {
      const { here, shows, exits } = open(
        `.step('first', () => until('go').then(() => (${action}, forEver())))`,
      );
      await shows('p pause');
      here.write({ go: '' });
      await exits(code);
    });

    it('unwinds when the terminal is closed', async () => {
      const { here, shows, hangUp } = open(`${UNDOABLE}.step('second', hold)`, {
        line: 'exec "$S" run a.js',
      });
      await shows(/second +[\d.]+s\np pause/);
      hangUp();
      await eventually(() => expect(here.notes()).toEqual(['undone']));
    });

    it('follows the width of the terminal, and erases nothing that was printed', async () => {
      const { here, shows, resize, exits, text } = open(
        `.step('資料を送る', (_, { report }) => (console.log('kept'), report({ message: '語'.repeat(60) }), until('go')))`,
        { cols: 36 },
      );
      const narrow = /\n. test .*\n. 資料を送る +[\d.]+s {2}語{1,8}…\np pause {2}c cancel$/;
      await shows(narrow);
      resize(80, 24);
      await shows(/^kept\n\n. test .*\n. 資料を送る +[\d.]+s {2}語{20,}…\np pause {2}c cancel$/);
      // As it rewraps, this emulator moves its cursor down, so the top of the wide picture stays.
      resize(36, 24);
      await shows(narrow);
      here.write({ go: '' });
      await exits(0);
      expect(text()).toMatch(/^kept\n/);
    });

    it('gives the terminal back on Ctrl+Z, and takes it again on fg', async () => {
      const { here, shows, type, exits } = open(`.waitFor('name')`, {
        line: 'set -m; "$S" run a.js; stty -g > stopped; fg',
      });
      await shows('? name');
      type('\x1a');
      await shows(/run a\.js[^]*\? name/);
      expect(here.read('stopped')).toBe(here.read('before'));
      type('Ada\r');
      await shows('"Ada"');
      await exits(0);
    });

    it.each([
      ['whose input is a pipe', 'true | "$S" run a.js --store runs.db', {}],
      ['in the background', 'set -m; "$S" run a.js --store runs.db & wait $!', {}],
      ['that is dumb', '"$S" run a.js --store runs.db', { TERM: 'dumb' }],
    ])('asks nothing on one %s, and leaves the run stored', async (_, line, env) => {
      const { exits, text, raw } = open(`.waitFor('ok')`, { line, env });
      await exits(3);
      expect(text()).toContain('To go on: stepchart resume');
      expect(raw().includes('\x1b')).toBe(!('TERM' in env));
    });

    it('shows what a resumed run had done, and asks at its wait', async () => {
      const { shows, type, exits } = open(`${UNDOABLE}.waitFor('ok')`, {
        line: '"$S" run a.js --store runs.db --id r1 2> log; "$S" resume a.js r1 --store runs.db',
      });
      await shows(/✓ first .*\n… ok .*\n\? ok/);
      type('y\r');
      await exits(0);
    });

    it('keeps the inspector open after the run, and then exits with its code', async () => {
      const { shows, type, exits } = open(UNDOABLE, { line: '"$S" run a.js --inspect' });
      await shows(/http:[^]*r resume/);
      type('r');
      await shows(/\n1\nThe inspector stays open/);
      type(CTRL_C);
      await exits(0);
    });
  });
});
