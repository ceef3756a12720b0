import type { AnyChain, OutputOf } from 'stepchart';

type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false;

/** `gives<T>()(chain)` compiles only if the chain's output is `T`: no wider, no narrower, not `any`. */
export declare function gives<Expected>(): <Of extends AnyChain>(
  chain: Of & (Same<OutputOf<Of>, Expected> extends true ? unknown : { found: OutputOf<Of> }),
) => void;

/** The same for a value. */
export declare function is<Expected>(): <Found>(
  value: Found & (Same<Found, Expected> extends true ? unknown : { found: Found }),
) => Expected;
