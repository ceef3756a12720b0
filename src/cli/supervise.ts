/** Takes a run to an end: gives it its answers, handles signals, and stops it when it cannot go on. */

import { list, messageOf, type OpenWait, type RunResult } from '../../machines/port.js';
import { liveRunOf, type Run } from '../core/index.js';
import { cancellingNotice, onStopSignals } from '../node/terminal/signals.js';
import { lengthOfTime } from '../node/terminal/time.js';
import { isFor, type Answer } from './answers.js';

/** Why the command, and not the run, brought it to a stop. */
type Stop =
  | { readonly why: 'signal'; readonly signal: NodeJS.Signals }
  | { readonly why: 'refused'; readonly message: string }
  | { readonly why: 'stalled'; readonly active: readonly string[] }
  | { readonly why: 'unanswered' };

export interface Supervised {
  readonly result: RunResult;
  readonly stop: Stop | undefined;
  /** What was open when the command stopped the run. */
  readonly waiting: readonly OpenWait[];
  readonly unused: readonly Answer[];
}

interface SuperviseOptions {
  readonly answers: readonly Answer[];
  readonly stored: boolean;
  /** Whether a person can answer a wait, at a prompt or in the inspector. */
  readonly watched: () => boolean;
  readonly notify: (message: string) => void;
}

/** A stored run is left at a wait unless a sleep, a retry or a timeout is due this soon. */
const MAX_TIMER_WAIT_MS = 60_000;
/** `subscribe` would take a snapshot at every change, which costs as much as the run has open blocks. */
const POLL_MS = 50;

export async function supervise(run: Run, options: SuperviseOptions): Promise<Supervised> {
  const { stored, watched, notify } = options;
  const unused = [...options.answers];
  const answering = new Set<string>();
  let stop: Stop | undefined;
  let waiting: readonly OpenWait[] = [];
  let reportedTimer = false;

  function halt(reason: Stop, detach: boolean): void {
    if (stop) return;
    stop = reason;
    ({ waiting } = run.getSnapshot());
    // If the store refuses, the result says so.
    if (detach) run.detach().catch(() => undefined);
    else run.cancel(reason.why === 'signal' ? reason.signal : undefined);
  }

  function answerOpenWaits(): void {
    if (unused.length === 0 || stop) return;
    for (const wait of run.getSnapshot().waiting) {
      const position = answering.has(wait.id) ? -1 : unused.findIndex((each) => isFor(each, wait));
      if (position < 0) continue;
      const [answer] = unused.splice(position, 1) as [Answer];
      answering.add(wait.id);
      run
        .answer(wait.id, answer.value)
        .catch((error: unknown) => {
          // A wait that has closed meanwhile, as by its timeout, is no fault of the answer.
          if (!run.getSnapshot().waiting.some(({ id }) => id === wait.id)) unused.push(answer);
          else halt({ why: 'refused', message: messageOf(error) }, stored);
        })
        .finally(() => answering.delete(wait.id));
    }
  }

  function stopIfUnanswerable(): void {
    answerOpenWaits();
    const { status, waiting } = run.getSnapshot();
    if (status !== 'waiting' || waiting.length === 0 || answering.size > 0 || watched()) return;
    const due = (liveRunOf(run)?.nextTimerAt ?? Infinity) - Date.now();
    if (due === Infinity || (stored && due > MAX_TIMER_WAIT_MS)) {
      halt({ why: 'unanswered' }, stored);
    } else if (!reportedTimer) {
      reportedTimer = true;
      const paths = list(waiting.map(({ path }) => path));
      notify(`There is no terminal to answer ${paths}. A timer is due in ${lengthOfTime(due)}.`);
    }
  }

  /** Node has nothing left to wait for, and would end the process without a word. */
  function idle(): void {
    stopIfUnanswerable();
    halt({ why: 'stalled', active: run.getSnapshot().active }, false);
  }

  const removeSignalHandlers = onStopSignals((signal) => {
    // A shutdown is not a decision to roll the work back.
    const detach = stored && signal !== 'SIGINT';
    if (!detach) notify(cancellingNotice(signal));
    halt({ why: 'signal', signal }, detach);
  });
  const poll = setInterval(stopIfUnanswerable, POLL_MS).unref();
  process.on('beforeExit', idle);
  run.on('step.waiting', answerOpenWaits);
  answerOpenWaits();

  const result = await run.result;
  clearInterval(poll);
  process.off('beforeExit', idle);
  removeSignalHandlers();
  return { result, stop, waiting, unused };
}
