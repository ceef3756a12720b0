/** How a block takes up what the journal has of it. The same code makes a move and makes it again. */

import { CANCELLED, SKIPPED, type Outcome } from '../model/outcome.js';
import { beginAttempt } from '../runtime/attempts.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { BeginMove, Closing, Kept, Unfiled } from './entries.js';
import { dropAttempts } from './pruning.js';

export function nextAttempt(frame: BlockFrame, role: string): Unfiled<BeginMove> {
  const attempt = frame.attempt + (frame.interrupted ? 0 : 1);
  const move: Unfiled<BeginMove> = { kind: 'begin', role, attempt };
  if (attempt > 1 || frame.interrupted === 'lost') move.firstAttemptAt = frame.firstAttemptAt;
  if (dropAttempts(frame)) move.afresh = true;
  if (frame.uncertain) move.uncertain = true;
  if (frame.hook?.target.body.outcome?.status === 'completed') move.calm = true;
  return move;
}

export function begin(frame: BlockFrame, move: Unfiled<BeginMove>): void {
  if (move.afresh) frame.clearWork();
  if (move.uncertain) frame.markUncertain();
  frame.begun = frame.run.journal.lastMove;
  frame.attempt = move.attempt;
  frame.firstAttemptAt = move.firstAttemptAt ?? frame.run.journal.time;
  beginAttempt(frame, move.paid);
}

/** Gives a block its end at once. Returns the outcome that leads the chart to the block's way out. */
export function fastForward(frame: BlockFrame, closed: Closing & { paid?: boolean }): Outcome {
  frame.clearWork();
  if (closed.edited) frame.replaceInput(closed.edited.input);
  if (closed.uncertain) frame.markUncertain();
  if (closed.attempt > 0 && frame.block.policy.cleanup && !closed.paid)
    frame.owing().cleanup = true;
  frame.attempt = closed.attempt;
  frame.outcome = closed.outcome;
  frame.restored = true;
  return frame.goesOn ? SKIPPED : CANCELLED;
}

/** Takes the seed of a block that a retry keeps, and shows its records again. */
export function useUp(frame: BlockFrame, kept: Kept): void {
  const { journal, record } = frame.run;
  journal.remove(frame.page, kept);
  for (const note of kept.notes) {
    const filed = journal.file(journal.root.at(note.path), { ...note, endedSeq: journal.lastMove });
    const slot = record.steps.add(note.record);
    if (filed.path === frame.path) Object.assign(frame, { note: filed, entry: note.record, slot });
  }
  record.changed();
}
