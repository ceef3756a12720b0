import { messageOf } from '../../machines/port.js';

const toText = (value: unknown): string => JSON.stringify(value) ?? 'undefined';

/** Compares as JSON. Of long values, the message shows the part where they first differ. */
export function expectSame(what: string, found: unknown, expected: unknown): void {
  const [ours, theirs] = [toText(expected), toText(found)];
  if (ours === theirs) return;
  let at = 0;
  while (ours[at] === theirs[at]) at++;
  const from = Math.max(0, at - 100);
  const around = (text: string): string =>
    `${from > 0 ? '…' : ''}${text.slice(from, at + 100)}${text.length > at + 100 ? '…' : ''}`;
  throw new Error(`${what}: expected ${around(ours)}, but found ${around(theirs)}.`);
}

/** Resolves to `false` on a `ConflictError`, which may be of another copy of the package. */
export async function isAccepted(what: string, write: Promise<void>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (cause) {
    if ((cause as Error | null)?.name === 'ConflictError') return false;
    throw new Error(
      `${what} was rejected with "${messageOf(cause)}". Refuse a write with the ConflictError that "stepchart" exports.`,
      { cause },
    );
  }
}

export async function expectConflict(what: string, write: Promise<void>): Promise<void> {
  if (await isAccepted(what, write))
    throw new Error(`${what} was accepted. Reject it with a ConflictError.`);
}
