import { ValidationError } from '../model/errors.js';
import { capital, quote, show } from '../model/wording.js';
import type { BlockView } from './views.js';

/** Spreading anything but an object would lose it. */
export function fitsInto({ block, given }: BlockView): boolean {
  if (block.policy.into === undefined || given === undefined || given === null) return true;
  return Object.prototype.toString.call(given) === '[object Object]';
}

export function checkInto(frame: BlockView): void {
  if (fitsInto(frame)) return;
  throw new ValidationError(
    `${capital(frame.subject)} is to put its output into the key ${quote(frame.block.policy.into ?? '')} of its input, but its input is ${show(frame.given)}. Give it an object, or drop "into".`,
  );
}
