import type { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { count, type StepLog } from '../../../machines/port.js';

const LONGEST_LINE = 8192;

/** Sends what a program prints to the step's log, line by line, up to a limit for both streams. */
export class LineLog {
  readonly #log: StepLog;
  readonly #limit: number;
  #lines = 0;

  constructor(log: StepLog, limit: number) {
    this.#log = log;
    this.#limit = limit;
  }

  follow(source: Readable, stream: 'stdout' | 'stderr'): void {
    if (this.#limit === 0) return;
    const decoder = new StringDecoder('utf8');
    let open = '';
    let afterReturn = false;
    source.on('data', (chunk: Buffer) => {
      if (this.#lines > this.#limit) return;
      const text = decoder.write(chunk);
      // A progress bar ends its lines with a bare CR, and a CRLF may be split between two chunks.
      const lines = (open + (afterReturn ? text.replace(/^\n/, '') : text)).split(/\r\n?|\n/);
      afterReturn = text.endsWith('\r');
      const last = lines.pop() ?? '';
      for (const line of lines) this.#write(this.#shorten(line, stream), stream);
      open = this.#shorten(last, stream);
    });
    source.on('close', () => {
      const rest = open + decoder.end();
      if (rest !== '') this.#write(rest, stream);
    });
  }

  /** Logs the front of a long line in pieces, and returns what is left. */
  #shorten(line: string, stream: string): string {
    let rest = line;
    while (rest.length > LONGEST_LINE) {
      const splitsPair = (rest.codePointAt(LONGEST_LINE - 1) ?? 0) > 0xffff;
      const end = splitsPair ? LONGEST_LINE - 1 : LONGEST_LINE;
      this.#write(rest.slice(0, end), stream);
      rest = rest.slice(end);
    }
    return rest;
  }

  #write(line: string, stream: string): void {
    this.#lines++;
    if (this.#lines <= this.#limit) this.#log.info(line, { stream });
    else if (this.#lines === this.#limit + 1) {
      this.#log.warn(
        `The output after ${count(this.#limit, 'line')} is not logged. Raise "maxLogLines" to see it.`,
      );
    }
  }
}
