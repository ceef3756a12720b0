import type { Receipt } from '../../machines/port.js';

/**
 * A run's journal names the latest command that it was given, in the same write as that command's effect.
 * One is enough, since a command has its reply in the queue before the next is looked at.
 */
export const wasApplied = (receipt: Receipt | undefined, commandId: string): boolean =>
  receipt?.command === commandId && receipt.accepted;
