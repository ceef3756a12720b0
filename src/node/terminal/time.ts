/** `0.4s`, `2m05s`, `1h20m`, `3d04h` */
export function lengthOfTime(milliseconds: number): string {
  const tenths = Math.round(Math.max(0, milliseconds) / 100);
  if (tenths < 600) return `${(tenths / 10).toFixed(1)}s`;
  const pair = (amount: number, size: number, [large, small]: string): string =>
    `${Math.floor(amount / size)}${large}${String(Math.floor(amount % size)).padStart(2, '0')}${small}`;
  const seconds = tenths / 10;
  if (seconds < 3600) return pair(seconds, 60, 'ms');
  return seconds < 86_400 ? pair(seconds / 60, 60, 'hm') : pair(seconds / 3600, 24, 'dh');
}
