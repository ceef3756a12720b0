/**
 * The outputs of earlier blocks, latest first. A list that is only ever extended lets each block keep
 * its own view at no cost; the object that `ctx.results` shows is built when a step asks for it.
 */
export type Earlier =
  | { readonly name: string; readonly output: unknown; readonly previous: Earlier }
  | (() => Earlier)
  | undefined;

export function toResults(earlier: Earlier): Record<string, unknown> {
  const entries: [string, unknown][] = [];
  for (let link = earlier; link; link = typeof link === 'function' ? link() : link.previous) {
    if (typeof link !== 'function') entries.push([link.name, link.output]);
  }
  return Object.fromEntries(entries.reverse());
}
