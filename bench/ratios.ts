/** The most that each may cost, in steps of a hand-written XState chain of 32. */
export const TIMES_XSTATE = { step: 1.5, item: 2.75, arm: 3.25 };
