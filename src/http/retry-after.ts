/** The wait that a response asks for, in milliseconds. A header that cannot be read asks for none. */
export function retryAfterOf(headers: Headers, now: number): number | undefined {
  const value = headers.get('retry-after') ?? '';
  if (/^\d{1,10}(\.\d+)?$/.test(value)) return Math.ceil(Number(value) * 1000);
  const until = toTime(value);
  if (until === undefined) return undefined;
  // The date is by the server's clock, which may differ from ours.
  return Math.max(0, until - (toTime(headers.get('date') ?? '') ?? now));
}

/** All three forms of an HTTP date start with the day's name. The oldest leaves its zone unsaid. */
function toTime(text: string): number | undefined {
  if (!/^(mon|tue|wed|thu|fri|sat|sun)/i.test(text)) return undefined;
  const time = Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
  return Number.isNaN(time) ? undefined : time;
}
