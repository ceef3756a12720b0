import { clamp } from './clamp.js';

const PAGE = 10;

/** Where a key moves the choice in a list, or `undefined` if it is no key for that. */
export function moved(event: KeyboardEvent, at: number, length: number): number | undefined {
  const targets: Record<string, number> = {
    ArrowUp: at - 1,
    ArrowLeft: at - 1,
    ArrowDown: at + 1,
    ArrowRight: at + 1,
    PageUp: at - PAGE,
    PageDown: at + PAGE,
    Home: 0,
    End: length - 1,
  };
  const target = targets[event.key];
  if (target === undefined || length === 0 || event.altKey || event.metaKey) return undefined;
  event.preventDefault();
  return clamp(target, 0, length - 1);
}
