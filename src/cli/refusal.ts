import { CANCELLED_EXIT_CODE } from '../node/terminal/signals.js';

export const EXIT = {
  completed: 0,
  failed: 1,
  refused: 2,
  /** The run has not ended, and its store has it. */
  stored: 3,
  cancelled: CANCELLED_EXIT_CODE,
} as const;

/** The command cannot be carried out as it was given. The message says how to put that right. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}

/** By field and not by class, since a chain may come from another copy of Stepchart. */
export const codeOf = (error: unknown): unknown => (error as { code?: unknown } | null)?.code;
