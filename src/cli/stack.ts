/** The first line of an error's stack that is in the user's own code, after a line break; or nothing. */
export function placeOf(error: unknown): string {
  const frames = String((error as Error | null)?.stack).match(/^ +at .+:\d+:\d+\)?$/gm) ?? [];
  const own = frames.find((frame) => !/[( ]node:|node_modules/.test(frame));
  return own ? `\n${own}` : '';
}
