/** `\u001b`, which JSON reads back as the character. One above U+FFFF takes two of these. */
export const spellOut = (char: string): string =>
  char.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
