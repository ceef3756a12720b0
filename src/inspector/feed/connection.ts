import { messageOf } from '../../../machines/port.js';
import type { Masks } from '../protocol/masks.js';
import type { Entry, Message, Update } from '../protocol/messages.js';
import { clip } from '../protocol/preview.js';
import { toRequest } from '../protocol/requests.js';
import { sizeOf } from '../recording/recording.js';
import { applyCommand } from './commands.js';
import type { Recorder } from './recorder.js';

/** An update takes entries until they are about this large, so no one update holds up either side. */
const UPDATE_SIZE = 500_000;

interface Source {
  readonly recorders: ReadonlyMap<number, Recorder>;
  readonly masks: Masks;
}

/** One viewer. All that is kept for it is how far it has come, so it may be as slow as it likes. */
export class Connection {
  readonly #source: Source;
  readonly #send: (text: string) => void;
  #awaitsAck = false;
  #key: number | undefined;
  /** The number of the next entry to send; `undefined` if the viewer has to start afresh. */
  #cursor: number | undefined;
  #reported = { rows: '', watched: '' };

  constructor(source: Source, send: (text: string) => void) {
    this.#source = source;
    this.#send = send;
  }

  /** Throws if the message is not a request. */
  receive(json: unknown): void {
    const request = toRequest(json);
    if (request.type === 'ack') {
      this.#awaitsAck = false;
      if (this.#isFarBehind) this.update();
    } else if (request.type === 'watch') {
      this.#key = request.key;
      this.#cursor = undefined;
      this.update();
    } else {
      const { id, key, command } = request;
      const { recorders, masks } = this.#source;
      const reply = (refusal?: string): void => {
        this.update();
        this.#post({ type: 'reply', id, refusal });
      };
      applyCommand(recorders.get(key), command, masks).then(
        () => reply(),
        (error) => reply(clip(messageOf(error))),
      );
    }
  }

  /** Sends what is new, unless the last update is still on its way. */
  update(): void {
    if (this.#awaitsAck) return;
    const { recorders } = this.#source;
    const rows = Array.from(recorders.values(), (recorder) => recorder.refresh());
    const rowsText = JSON.stringify(rows);
    const watched = this.#watched();
    if (rowsText === this.#reported.rows && !watched) return;
    const update: Update = { type: 'update', watched };
    const isNew = rowsText !== this.#reported.rows;
    this.#reported.rows = rowsText;
    this.#awaitsAck = true;
    this.#post(isNew ? { ...update, rows } : update);
  }

  /** Sends the rest without waiting, because the feed is closing. */
  flush(): void {
    do {
      this.#awaitsAck = false;
      this.update();
    } while (this.#unsent > 0);
  }

  get #unsent(): number {
    const recording = this.#source.recorders.get(this.#key ?? NaN)?.recording;
    return recording ? recording.end - (this.#cursor ?? 0) : 0;
  }

  get #isFarBehind(): boolean {
    return this.#cursor === undefined ? this.#unsent > 0 : this.#unsent > 100;
  }

  #watched(): Update['watched'] {
    const key = this.#key ?? NaN;
    const recorder = this.#source.recorders.get(key);
    if (!recorder) return undefined;
    const { recording, now, breakpoints } = recorder;
    const opening = (this.#cursor ?? -1) < recording.first ? recorder.opening() : undefined;
    const from = opening?.first ?? this.#cursor ?? 0;
    const entries: Entry[] = [];
    for (let size = 0; size < UPDATE_SIZE;) {
      const entry = recording.entries[from - recording.first + entries.length];
      if (!entry) break;
      entries.push(entry);
      size += sizeOf(entry);
    }
    this.#cursor = from + entries.length;
    // Countdowns show tenths of a second, and follow the run's clock, whichever that is.
    const rest = JSON.stringify([Math.floor(now / 100), breakpoints]);
    if (!opening && entries.length === 0 && rest === this.#reported.watched) return undefined;
    this.#reported.watched = rest;
    return { key, opening, entries, now, breakpoints };
  }

  #post(message: Message): void {
    this.#send(JSON.stringify(message));
  }
}
