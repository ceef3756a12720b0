export const clamp = (n: number, least: number, most: number): number =>
  Math.min(most, Math.max(least, n));
