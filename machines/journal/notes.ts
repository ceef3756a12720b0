/** A note is a block's step record in the journal. It outlasts the block's moves. */

import type { BlockFrame } from '../runtime/block-frame.js';
import type { StepRecord } from '../runtime/steps.js';
import type { Note } from './entries.js';

/** A block in a group that is retried without end has a record for each pass. */
const NOTES_PER_PATH = 100;

export function note(frame: BlockFrame, record: StepRecord): void {
  const { run, page, position, after, body } = frame;
  frame.entry = record;
  if (frame.note) {
    frame.note.record = record;
    if (record.endedAt !== undefined) frame.note.endedSeq ??= run.journal.lastMove;
    if (frame.note.wait && record.status !== 'waiting') delete frame.note.wait;
    return run.journal.touch(frame.note);
  }
  const block = frame.block.kind.name;
  const filed: Note = run.journal.file(page, { kind: 'note' as const, block, position, record });
  if (after) filed.after = after;
  const { header, blocks } = body.definition;
  if (body.owner && header?.version !== undefined) filed.version = header.version;
  if (body.owner && position === blocks.length - 1) filed.last = true;
  frame.note = filed;
  if (page.entries.length <= NOTES_PER_PATH) return;
  const [oldest, ...others] = page.entries.filter(({ kind }) => kind === 'note');
  if (oldest && others.length >= NOTES_PER_PATH) run.journal.remove(page, oldest);
}

/** In a replay, joins a block to the record that it had. */
export function findNote(frame: BlockFrame): void {
  const { page, since, run } = frame;
  const found = frame.note
    ? undefined
    : page.entries.find((e) => e.kind === 'note' && e.seq > since);
  if (found?.kind !== 'note') return;
  frame.note = found;
  frame.entry = found.record;
  frame.slot = run.journal.replay?.slots.get(found) ?? -1;
}
