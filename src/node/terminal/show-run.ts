import { is, requireRun, type Run } from '../../core/index.js';
import type { Input } from './keyboard.js';
import { EventLines, isLog } from './lines.js';
import { LiveView } from './live.js';
import type { Output } from './screen.js';
import { cancellingNotice, onStopSignals } from './signals.js';
import { paint, wantsColour } from './spans.js';

/** The part of a Node stream that says what it is. It keeps Node's types out of the declarations. */
interface Writable {
  write(text: string): unknown;
}
interface Readable {
  resume(): unknown;
}

export interface ShowRunOptions {
  /** The stream to draw on. Default `process.stderr`. */
  stream?: Writable;
  /** The terminal to read keys and answers from, or `false` for none. Default `process.stdin`. */
  input?: Readable | false;
  /** `false` gives plain lines on a terminal too. */
  live?: boolean;
  /** `false` leaves out what steps log and emit. */
  logs?: boolean;
  /** `false` leaves Ctrl+C, SIGTERM and SIGHUP to the program. */
  signals?: boolean;
}

export interface TerminalView {
  /** Whether it reads keys, and so asks for the answers to waits. */
  readonly interactive: boolean;
  /** Stops showing the run, which goes on. The run's end does this too. */
  close(this: void): void;
}

const OPTIONS = {
  stream: is.rule<Output>('a writable stream', (value) => is.hasMethods(value, 'write', 'on')),
  input: is.rule<Input | false>(
    'a readable stream or false',
    (value) => value === false || is.hasMethods(value, 'resume'),
  ),
  live: is.flag,
  logs: is.flag,
  signals: is.flag,
};

/** A terminal has room for one live view. A run that is shown beside it gets plain lines. */
let liveOn: Output | undefined;

/** The streams whose failure, as when a pipe closes, no longer ends the process in mid-run. */
const ignoringErrors = new WeakSet<Output>();

/**
 * Shows a run until it ends: as a live tree on a terminal, with keys and prompts, and otherwise as plain
 * lines. It has drawn its last, and has let go of the terminal, when `run.result` resolves.
 */
export function showRun<Result, Data>(
  run: Run<Result, Data>,
  options: ShowRunOptions = {},
): TerminalView {
  const body = requireRun('showRun', run).definition;
  const checked = is.checkOptions(OPTIONS, options, 'a call of showRun()');
  const { stream = process.stderr, live = true, logs = true, signals = true } = checked;
  if (!ignoringErrors.has(stream)) ignoringErrors.add(stream.on('error', () => undefined));
  const coloured = wantsColour(stream);
  const lines = new EventLines();

  let view: LiveView | undefined;
  if (live && stream.isTTY && process.env.TERM !== 'dumb' && !liveOn) {
    view = new LiveView(run, body, stream, checked.input ?? process.stdin, coloured);
    liveOn = stream;
    process.on('exit', close);
  }

  const stopHearing = run.on('*', (event) => {
    const line = lines.lineFor(event);
    if (line && (isLog(event) ? logs : !view)) stream.write(`${paint(line, coloured)}\n`);
    view?.onEvent(event);
    if (event.type === 'run.finished') close();
  });
  const stopHeeding = signals ? onStopSignals(cancel) : undefined;
  // A run that had ended already sends no event.
  void run.result.then(close);

  function cancel(signal: NodeJS.Signals): void {
    stream.write(`${cancellingNotice(signal)}\n`);
    run.cancel(signal);
  }

  function close(): void {
    stopHearing();
    stopHeeding?.();
    if (!view) return;
    process.off('exit', close);
    view.close();
    view = liveOn = undefined;
  }

  return {
    get interactive() {
      return view?.takesKeys === true;
    },
    close,
  };
}
