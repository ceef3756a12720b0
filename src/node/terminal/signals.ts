/** Ctrl+C and the signals that ask a process to end. */

export const CANCELLED_EXIT_CODE = 130;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** npm passes on a signal that its child has had already, so that one Ctrl+C arrives as two. */
const DUPLICATE_SIGNAL_MS = 100;

let keyPresses = 0;

/** Does what Ctrl+C does outside raw mode. Returns false if nothing listens, and the process is to die. */
export function pressInterrupt(): boolean {
  keyPresses++;
  return process.emit('SIGINT', 'SIGINT');
}

/** Calls `stop` on the first signal, and leaves the process on the next. Returns how to stop listening. */
export function onStopSignals(stop: (signal: NodeJS.Signals) => void): () => void {
  let first: { at: number; keyPresses: number } | undefined;

  function onSignal(signal: NodeJS.Signals): void {
    if (!first) {
      first = { at: performance.now(), keyPresses };
      return stop(signal);
    }
    const soon =
      performance.now() - first.at < DUPLICATE_SIGNAL_MS && first.keyPresses === keyPresses;
    // A terminal that closes also hangs up twice: by itself, and through its shell.
    if (signal === 'SIGHUP' || (soon && process.env.npm_execpath)) return;
    process.exit(CANCELLED_EXIT_CODE);
  }

  for (const signal of SIGNALS) process.on(signal, onSignal);
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
  // A run can end before the echo comes, which would then kill the process while it tidies up.
  return () =>
    first ? void setTimeout(stopListening, DUPLICATE_SIGNAL_MS).unref() : stopListening();
}

export function cancellingNotice(signal: NodeJS.Signals): string {
  return `Cancelling. ${signal === 'SIGINT' ? 'Press Ctrl+C' : 'Send it'} again to leave at once, without unwinding.`;
}
