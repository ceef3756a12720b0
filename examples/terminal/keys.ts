import { emitKeypressEvents, type Key } from 'node:readline';
import type { Run } from 'stepchart';

/** Until the run ends, signals cancel it, and in a terminal p, r and c pause, resume and cancel it. */
export function bindKeys(run: Pick<Run, 'pause' | 'resume' | 'cancel' | 'on'>): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    const cancel = (): void => run.cancel(signal);
    process.on(signal, cancel);
    run.on('run.finished', () => process.off(signal, cancel));
  }

  const { stdin } = process;
  if (!stdin.isTTY) return;

  function onKey(_text: string, { name }: Key): void {
    if (name === 'p') run.pause();
    if (name === 'r') run.resume();
    // In raw mode Ctrl+C sends no signal, and arrives as this key too.
    if (name === 'c') run.cancel();
  }

  emitKeypressEvents(stdin);
  stdin.setRawMode(true).on('keypress', onKey);
  run.on('run.finished', () => stdin.off('keypress', onKey).setRawMode(false).pause());
  console.log('Press p to pause, r to resume, c or Ctrl+C to cancel.\n');
}
