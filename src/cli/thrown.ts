/** What the command reads from anything that was thrown. */

/** By field and not by class, since a chain may come from another copy of Stepchart. */
export const codeOf = (error: unknown): unknown => (error as { code?: unknown } | null)?.code;

/** The first line of an error's stack that is in the user's own code, after a line break; or nothing. */
export function placeOf(error: unknown): string {
  const frames = String((error as Error | null)?.stack).match(/^ +at .+:\d+:\d+\)?$/gm) ?? [];
  const own = frames.find((frame) => !/[( ]node:|node_modules/.test(frame));
  return own ? `\n${own}` : '';
}
