/** The view on a terminal: a tree that is redrawn on a timer, whatever the rate of events. */

import type { Key } from 'node:readline';
import type { Body, RunEvent } from '../../../machines/port.js';
import { Controls, type ControlledRun } from './controls.js';
import { drawFrame, FRAME_MS } from './frame.js';
import { Keyboard, type Input } from './keyboard.js';
import { Screen, type Output, type Picture } from './screen.js';
import { pressInterrupt } from './signals.js';
import { printable } from './text.js';
import { Tree } from './tree.js';

export class LiveView {
  readonly #run: ControlledRun;
  readonly #body: Body;
  readonly #stream: Output;
  readonly #tree: Tree;
  readonly #screen: Screen;
  readonly #controls: Controls;
  readonly #keyboard: Keyboard | undefined;
  readonly #timer: NodeJS.Timeout;
  #soon: NodeJS.Immediate | undefined;
  #startedAt: number | undefined;
  /** How far the run's clock is ahead of the system's. */
  #skew = 0;

  constructor(
    run: ControlledRun,
    body: Body,
    stream: Output,
    input: Input | false,
    coloured: boolean,
  ) {
    this.#run = run;
    this.#body = body;
    this.#stream = stream;
    this.#tree = new Tree(run.getSnapshot().steps);
    this.#screen = new Screen(stream, coloured, this.#drawSoon);
    this.#controls = new Controls(run, body, (text) => stream.write(`${printable(text)}\n`));
    if (input) this.#keyboard = new Keyboard(input, (text, key) => this.#press(text, key));
    this.#timer = setInterval(() => this.#draw(), FRAME_MS).unref();
    stream.on('resize', this.#drawSoon);
    process.on('SIGCONT', this.#wake);
    this.#wake();
  }

  get takesKeys(): boolean {
    return this.#keyboard?.held === true;
  }

  onEvent(event: RunEvent): void {
    this.#startedAt ??= event.time;
    this.#skew = event.time - Date.now();
    this.#tree.onEvent(event);
  }

  close(): void {
    clearInterval(this.#timer);
    this.#stream.off('resize', this.#drawSoon);
    process.off('SIGCONT', this.#wake);
    this.#keyboard?.release();
    this.#screen.close(this.#picture({ lines: [] }));
    clearImmediate(this.#soon);
  }

  readonly #wake = (): void => {
    this.#keyboard?.take();
    this.#drawSoon();
  };

  readonly #drawSoon = (): void => {
    this.#soon ??= setImmediate(() => {
      this.#soon = undefined;
      this.#draw();
    });
  };

  #draw(): void {
    const { width } = this.#screen;
    const foot = this.takesKeys ? this.#controls.draw(this.#run.getSnapshot(), width) : undefined;
    this.#screen.draw(this.#picture(foot ?? { lines: [] }));
  }

  #picture(foot: Picture): Picture {
    const now = Date.now() + this.#skew;
    const snapshot = this.#run.getSnapshot();
    const startedAt = (this.#startedAt ??= now);
    const moment = { tree: this.#tree, body: this.#body, snapshot, now, startedAt, foot };
    return drawFrame(moment, this.#screen.width, this.#screen.height);
  }

  /** In raw mode a terminal sends Ctrl+C and Ctrl+Z as keys, and no signal. */
  #press(text: string | undefined, key: Key): void {
    this.#drawSoon();
    if (key.ctrl && key.name === 'c') {
      if (!pressInterrupt()) this.#signal(process.pid, 'SIGINT');
    } else if (key.ctrl && key.name === 'z') {
      // The whole job, since a shell waits for the npm or npx that started this process.
      if (process.platform !== 'win32' && this.#keyboard?.isStandard) this.#signal(0, 'SIGTSTP');
    } else {
      this.#controls.press(text, key);
    }
  }

  #signal(target: number, signal: NodeJS.Signals): void {
    this.#screen.clear();
    this.#keyboard?.release();
    process.kill(target, signal);
    // A job that no shell controls is not stopped, and so is never continued either.
    this.#wake();
  }
}
