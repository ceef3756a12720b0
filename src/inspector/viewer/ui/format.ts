const NUMBER = new Intl.NumberFormat('en');

export const number = (n: number): string => NUMBER.format(n);

export function duration(ms: number): string {
  if (ms < 999.5) return `${Math.round(Math.max(0, ms))} ms`;
  return countdown(ms);
}

/** Keeps one unit below a minute, so that it does not jump as it runs down. */
export function countdown(ms: number): string {
  if (ms < 59_950) return `${(Math.max(0, ms) / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  if (hours === 0) return `${minutes}m ${seconds % 60}s`;
  return hours < 24 ? `${hours}h ${minutes % 60}m` : `${Math.floor(hours / 24)}d ${hours % 24}h`;
}

export const clockTime = (time: number): string =>
  new Date(time).toLocaleTimeString(undefined, { hour12: false });

/** A random id by its first characters; one that a person chose, whole. */
export const shortId = (id: string): string => (/^[\da-f-]{32,36}$/.test(id) ? id.slice(0, 8) : id);
