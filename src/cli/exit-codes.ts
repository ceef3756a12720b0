import { CANCELLED_EXIT_CODE } from '../node/terminal/signals.js';

export const EXIT = {
  completed: 0,
  failed: 1,
  refused: 2,
  /** The run has not ended, and its store has it. */
  stored: 3,
  cancelled: CANCELLED_EXIT_CODE,
} as const;
