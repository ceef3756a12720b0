/** Tells Stepchart's errors by a mark that every copy of this package shares, as `import` and `require` give two. */

const KIND = Symbol.for('stepchart.error');

/** Only for Stepchart's own classes. A user's subclass inherits the mark, and has none of its own. */
export function markKind(holder: object, kind: string): void {
  Object.defineProperty(holder, KIND, { value: kind });
}

export const kindOf = (value: unknown): string | undefined =>
  (value as { [KIND]?: string } | null | undefined)?.[KIND];

export const ownKindOf = (holder: object): string | undefined =>
  Object.hasOwn(holder, KIND) ? kindOf(holder) : undefined;
