/**
 * The words of the stored format, where the code has others. The `role` of a move is the name of an actor
 * in the charts and is stored as it is, so an actor that is renamed needs a row in `VALUES`.
 */

import type { Entry } from '../../../machines/port.js';

type Fields = Record<string, unknown>;

/** The code's word, and the stored one. */
const FIELD_NAMES = [
  ['cleanedUp', 'paid'],
  ['bodySucceeded', 'calm'],
  ['startsOver', 'afresh'],
  ['dataSeen', 'saw'],
  ['attemptMove', 'begun'],
] as const;

/** A field, the code's word for its value, and the stored one. */
const VALUES = [['kind', 'sourceFailed', 'broke']] as const;

/** Gives the entry itself if no word of it changes. */
function translate(entry: Fields, isStoring: boolean): Fields {
  for (const [own, stored] of FIELD_NAMES) {
    const [from, to] = isStoring ? [own, stored] : [stored, own];
    if (!(from in entry)) continue;
    const { [from]: value, ...others } = entry;
    entry = { ...others, [to]: value };
  }
  for (const [field, own, stored] of VALUES) {
    if (entry[field] === (isStoring ? own : stored))
      entry = { ...entry, [field]: isStoring ? stored : own };
  }
  return entry;
}

export const toStored = (entry: Entry): object => translate(entry as unknown as Fields, true);

/** Version 1 kept a receipt as a count with this before the command's id. */
const RECEIPT_1 = 'command ';

export function fromStored(stored: Fields): Entry {
  const { kind, seq, path, name, count } = stored;
  if (kind === 'count' && path === '' && String(name).startsWith(RECEIPT_1)) {
    const command = String(name).slice(RECEIPT_1.length);
    return { kind: 'receipt', seq: seq as number, path, command, accepted: count !== 0 };
  }
  return translate(stored, false) as unknown as Entry;
}
