/**
 * A run's journal names the latest command that it was given, in the same write as that command's effect.
 * One is enough, since a command has its reply in the queue before the next is looked at.
 */

import type { Count, Entry, Journal, Page, Saver } from '../../machines/port.js';

const PREFIX = 'command ';

const receiptIn = (root: Page): Count | undefined =>
  root.entries.find(
    (entry): entry is Count => entry.kind === 'count' && entry.name.startsWith(PREFIX),
  );

export function wasApplied(root: Page, commandId: string): boolean {
  const receipt = receiptIn(root);
  return receipt?.name === PREFIX + commandId && receipt.count > 0;
}

export function recordReceipt(journal: Journal, commandId: string, applied: boolean): void {
  const fields = { name: PREFIX + commandId, count: Number(applied) };
  const receipt = receiptIn(journal.root);
  if (receipt) journal.touch(Object.assign(receipt, fields));
  else journal.file(journal.root, { kind: 'count', ...fields });
}

/**
 * A schema may take its time over an answer, and the run may save at any moment. So the receipt is recorded
 * just as the answer is. Returns how to stop watching for that.
 */
export function recordReceiptWithAnswer(
  journal: Journal,
  commandId: string,
  path: string,
): () => void {
  const saver = journal.saver as Saver;
  const { put } = saver;
  const isAnswer = (entry: Entry): boolean =>
    entry.kind === 'end'
      ? entry.role === 'answer' && entry.path === path && entry.outcome.status === 'completed'
      : entry.kind === 'early' && entry.target === path;
  saver.put = (entry) => {
    put.call(saver, entry);
    if (isAnswer(entry)) recordReceipt(journal, commandId, true);
  };
  return () => (saver.put = put);
}
