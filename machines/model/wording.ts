/** How values and blocks are named in messages. Nothing here throws, whatever it is given. */

const LONGEST_TEXT = 60;
const LONGEST_LIST = 20;

export const quote = (text: string): string => JSON.stringify(text);

/** `"a", "b" and "c"` */
export function list(names: readonly string[], conjunction = 'and'): string {
  // "or 2 more" would be no shorter than those two.
  const shown = (names.length > LONGEST_LIST + 2 ? names.slice(0, LONGEST_LIST) : names).map(quote);
  if (names.length > shown.length) shown.push(`${names.length - shown.length} more`);
  const last = shown.pop() ?? 'none';
  return shown.length > 0 ? `${shown.join(', ')} ${conjunction} ${last}` : last;
}

/** A short account of a value that was found where another was expected. */
export function show(value: unknown): string {
  if (typeof value === 'string') {
    return quote(value.length > LONGEST_TEXT ? `${value.slice(0, LONGEST_TEXT)}…` : value);
  }
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  try {
    if (Array.isArray(value)) return value.length === 0 ? 'an empty array' : 'an array';
    if (Symbol.for('stepchart.body') in value) return 'a chain';
    const name: unknown = value.constructor?.name;
    if (typeof name !== 'string' || name === '' || name === 'Object') return 'an object';
    return `${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name}`;
  } catch {
    return 'an object';
  }
}

/** The message of anything that can be thrown. */
export function messageOf(thrown: unknown): string {
  if (typeof thrown === 'string') return thrown;
  try {
    const message = (thrown as { message?: unknown } | null | undefined)?.message;
    return typeof message === 'string' && message !== '' ? message : show(thrown);
  } catch {
    return show(thrown);
  }
}

export const capital = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`;

/** `step "charge" in chain "checkout"` */
export function subject(kind: string, name: string, chain: string): string {
  return `${kind} ${quote(name)} in chain ${quote(chain)}`;
}
