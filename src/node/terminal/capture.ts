import { StringDecoder } from 'node:string_decoder';

export interface Capture {
  /** Writes to the stream itself. */
  readonly write: (text: string) => void;
  /** Hands on a last line that has no end, and gives the stream its own `write` back. */
  readonly release: () => void;
}

/** Hands what the program writes to a stream, by `console.log` too, to `onLines`, in whole lines. */
export function captureWrites(
  stream: NodeJS.WritableStream,
  onLines: (text: string) => void,
): Capture {
  const original = stream.write;
  const decoder = new StringDecoder();
  let unfinished = '';
  let released = false;

  function write(chunk: string | Uint8Array, ...rest: unknown[]): boolean {
    // Other code may have wrapped this function, and then still calls it.
    if (released) return Reflect.apply(original, stream, [chunk, ...rest]) as boolean;
    const text = typeof chunk === 'string' ? chunk : decoder.write(chunk);
    const end = text.lastIndexOf('\n') + 1;
    const whole = end > 0 ? unfinished + text.slice(0, end) : '';
    unfinished = end > 0 ? text.slice(end) : unfinished + text;
    if (whole) onLines(whole);
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  }

  stream.write = write;
  return {
    write: (text) => void original.call(stream, text),
    release() {
      if (released) return;
      if (unfinished) onLines(`${unfinished}\n`);
      released = true;
      if (stream.write === write) stream.write = original;
    },
  };
}
