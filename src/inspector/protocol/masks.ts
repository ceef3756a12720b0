/** The option `redact`, and the keys that it makes secret. */
import { isRegExp } from '../../../machines/port.js';
import { is } from '../../core/index.js';

/** Says whether the value under a key is secret. */
export type Masks = (key: string) => boolean;

export type Redact = boolean | readonly (string | RegExp)[] | Masks;

export const redact = is.rule<Redact>(
  'a list of key names and patterns, a function of the key, or false',
  (value) =>
    typeof value === 'boolean' ||
    is.isFunction(value) ||
    (Array.isArray(value) && value.every((each) => typeof each === 'string' || isRegExp(each))),
);

const SECRET =
  /pass(word|wd|phrase|code)|pwd|secret|token|(api|access|private|signing).?key|authorization|cookie|credential|session.?id|^(pass|auth|jwt|bearer|otp)$/i;

export function toMasks(option: Redact = true): Masks {
  if (typeof option === 'function') return option;
  if (option === false) return () => false;
  const rules = [SECRET, ...(option === true ? [] : option)];
  return (key) =>
    rules.some((rule) =>
      typeof rule === 'string' ? rule.toLowerCase() === key.toLowerCase() : key.search(rule) >= 0,
    );
}
