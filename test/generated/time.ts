import { hash } from './values.js';

const TICK = 100_000;

/**
 * Ticks in milliseconds, plus a part of a tick that depends on `owner`. Timers of different owners
 * therefore almost never fall due together, and the order of events follows from the design alone.
 */
export function ms(ticks: number, owner: string): number {
  return ticks * TICK + 1 + (hash(owner) % (TICK - 1));
}

export function optionalMs(ticks: number | undefined, owner: string): number | undefined {
  return ticks === undefined ? undefined : ms(ticks, owner);
}
