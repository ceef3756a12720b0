/** A name as one segment of a path. */
export const escapeName = (name: string): string => name.replace(/[/[\\]/g, '\\$&');

export const joinPath = (parent: string, segment: string): string =>
  parent === '' ? segment : `${parent}/${segment}`;

/** `a/b[3]/c[undo]` gives `a`, `b`, `[3]`, `c` and `[undo]`. */
export const keysOf = (path: string): string[] =>
  path.match(/\[[^\]]*\]|(?:[^/[\\]|\\[^])+/g) ?? [];

export const joinKey = (parent: string, key: string): string =>
  key.startsWith('[') ? parent + key : joinPath(parent, key);

/** Takes the first segment off a path: its escaped name, its `[index]` if it has one, and the rest. */
export function splitPath(
  path: string,
): { segment: string; index: number | undefined; rest: string | undefined } | undefined {
  const match = /^((?:[^/[\\]|\\[^])+)(?:\[(\d+)\])?(?:\/([^]+))?$/.exec(path);
  return match?.[1] === undefined
    ? undefined
    : { segment: match[1], index: match[2] === undefined ? undefined : +match[2], rest: match[3] };
}

/**
 * A name as the key of a state. `.`, `#` and `\` have meaning to XState and `__proto__` hangs it, so
 * each character that is not a letter, a digit or `-` becomes `_`, its code in hex, and `_`. The keys
 * of internal states start with `$`, which no encoded name does.
 */
export function stateKey(name: string): string {
  return name.replace(/[^\p{L}\p{N}-]/gu, (char) => `_${char.codePointAt(0)?.toString(16)}_`);
}
