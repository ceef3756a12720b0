/** The process's two outputs. Only `print` reaches stdout: all else that is written there goes to stderr. */

import { syncBuiltinESMExports } from 'node:module';
import { captureWrites, type Capture } from '../node/terminal/capture.js';
import { printable } from '../node/terminal/text.js';
import { toJsonOrReason } from './json.js';
import { codeOf } from './thrown.js';

export class Streams {
  /** Under `--json`, every line of stderr is a JSON object. */
  readonly json: boolean;
  /** JSON is laid out for a person, and on one line for a program. */
  readonly indent: number;
  readonly #stdout: NodeJS.WriteStream['write'];
  readonly #stderr: NodeJS.WriteStream['write'];
  readonly #console: Capture | undefined;

  constructor(json: boolean) {
    const { stdout, stderr } = process;
    this.json = json;
    this.indent = stdout.isTTY ? 2 : 0;
    this.#stdout = stdout.write.bind(stdout);
    this.#stderr = stderr.write.bind(stderr);
    // A reader that has gone must not break off a run. `print` learns of it by its callback.
    for (const stream of [stdout, stderr]) stream.on('error', () => undefined);

    // The first is for code that holds the stream already, the second for loggers that take its `fd`.
    stdout.write = (...args: unknown[]) => Reflect.apply(stderr.write, stderr, args) as boolean;
    Object.defineProperty(process, 'stdout', { get: () => stderr });
    syncBuiltinESMExports();
    if (!json) return;
    this.#console = captureWrites(stderr, (text) =>
      this.jsonLine({ type: 'console', text: text.replace(/\r?\n$/, '') }),
    );
  }

  /** Resolves once the text has left the process, or its reader has gone, as `head` does. */
  print(text: string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#stdout(`${text}\n`, (error) => {
        if (!error || codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET') resolve();
        else reject(new Error(`The output could not be written: ${error.message}`));
      });
    });
  }

  /** Tells the person something, on stderr. */
  notify(message: string, fields?: Record<string, unknown>): void {
    if (this.json) this.jsonLine({ type: 'message', message, ...fields });
    else process.stderr.write(`${printable(message)}\n`);
  }

  jsonLine(fields: Record<string, unknown>): void {
    this.#stderr(`${toJsonOrReason(fields)}\n`);
  }

  /** Ends the process once stderr has been written, whatever an abandoned step still holds open. */
  exit(code: number): void {
    this.#console?.release();
    process.exitCode = code;
    this.#stderr('', () => process.exit(code));
  }
}
