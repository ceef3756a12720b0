import type { Observation, LiveRun } from '../../../machines/port.js';
import type { Run } from '../../core/index.js';
import { outlineOf, type BodyOutline } from '../../outline/outline.js';
import type { Masks } from '../protocol/masks.js';
import type { Breakpoint, Change, Opening, RunRow } from '../protocol/messages.js';
import { Recording } from '../recording/recording.js';
import { ChangeEncoder } from './change-encoder.js';
import { earlierEntries } from './earlier.js';

const HELD_SHOWN = 20;

interface RecorderSettings {
  readonly masks: Masks;
  readonly history: number;
  /** Hears by how much the recording has grown or shrunk. */
  readonly onResize: (by: number) => void;
}

/** Records one run. Once that has ended it holds previews only, and lets go of the run. */
export class Recorder {
  readonly recording: Recording;
  live: { readonly run: Run; readonly state: LiveRun } | undefined;
  readonly #outline: BodyOutline;
  readonly #joinedLate: boolean;
  readonly #encoder: ChangeEncoder;
  readonly #onResize: RecorderSettings['onResize'];
  #row: RunRow;
  #stopWatching: (() => void) | undefined;
  /** What the recording says so far, for the things that change without an event. */
  #reported: { status?: string; data?: unknown; held?: string; version?: number } = {};

  constructor(key: number, run: Run, state: LiveRun, settings: RecorderSettings) {
    const { result, clock } = state;
    this.recording = new Recording(settings.history);
    this.live = { run, state };
    this.#outline = outlineOf(state.definition);
    this.#encoder = new ChangeEncoder(settings.masks);
    this.#onResize = settings.onResize;

    const earlier = earlierEntries(state, this.#encoder);
    const endedAt = earlier.at(-1)?.time ?? clock.now();
    const startedAt = result ? endedAt - result.durationMs : (earlier[0]?.time ?? endedAt);
    const { id, chain } = state.settings;
    this.#joinedLate = earlier.length > 0;
    this.#row = { key, id, chain, status: state.status, progress: 0, startedAt };
    this.#reported.status = 'running';
    const input = this.#encoder.show(state.chain.input);
    this.#add({ type: 'run', status: 'running', input }, startedAt);
    for (const entry of earlier) this.#add(entry, entry.time);
    this.#catchUp(state, result ? endedAt : clock.now());
    if (!result)
      this.#stopWatching = state.record.observers.add((seen) => this.#observe(state, seen));
  }

  get now(): number {
    return this.live?.state.clock.now() ?? this.#row.endedAt ?? this.#row.startedAt;
  }

  get breakpoints(): Breakpoint[] {
    return (this.live?.run.debug.breakpoints ?? []).map((each) =>
      typeof each === 'string' ? { path: each, at: 'before' } : { at: 'before', ...each },
    );
  }

  opening(): Opening {
    const { base, first, history } = this.recording;
    const joinedLate = this.#joinedLate;
    return { outline: this.#outline, base: base.toText(), first, history, joinedLate };
  }

  /** Records what has changed without an event, and gives the run's row. */
  refresh(): RunRow {
    const { live } = this;
    if (live && live.state.record.version !== this.#reported.version) {
      this.#reported.version = live.state.record.version;
      this.#updateRow(live.run);
      this.#catchUp(live.state, this.now);
      this.#recordHeld(live.state, this.now);
    }
    return this.#row;
  }

  stop(): void {
    this.#stopWatching?.();
    this.#stopWatching = this.live = undefined;
    this.#reported = {};
  }

  #add(change: Change | undefined, time: number): void {
    if (!change) return;
    const before = this.recording.size;
    this.recording.add(Object.assign(change, { time }));
    this.#onResize(this.recording.size - before);
  }

  #updateRow(run: Run): void {
    const { status, progress } = run.getSnapshot();
    this.#row = { ...this.#row, status, progress: Math.round(progress * 100) / 100 };
  }

  #observe(state: LiveRun, observation: Observation): void {
    const { event, frame } = observation;
    const time = event?.time ?? state.clock.now();
    const encoder = this.#encoder;
    if (frame) this.#add(encoder.newFacts(frame.body.owner), time);
    if (!event) return this.#add(encoder.hook(observation.frame, observation.ended), time);
    if (frame && event.type !== 'step.started') this.#add(encoder.newFacts(frame), time);
    if (frame) this.#add(encoder.event(event, frame), time);
    this.#catchUp(state, time);
    const released = this.#reported.held !== undefined && state.heldBlocks.length === 0;
    if (released || event.type === 'run.paused' || event.type === 'debug.edited') {
      this.#recordHeld(state, time);
    }
  }

  #catchUp({ status, chain, result }: LiveRun, time: number): void {
    const reported = this.#reported;
    const { values } = chain.data;
    if (values !== reported.data)
      this.#add({ type: 'data', data: this.#encoder.show(values) }, time);
    if (!result && status !== reported.status) this.#add({ type: 'run', status }, time);
    reported.data = values;
    reported.status = status;
    if (!result || !this.live) return;
    this.#add(this.#encoder.ending(result), time);
    this.#updateRow(this.live.run);
    this.#row = { ...this.#row, endedAt: time };
    this.stop();
  }

  #recordHeld({ heldBlocks: frames, result }: LiveRun, time: number): void {
    if (result || (frames.length === 0 && this.#reported.held === undefined)) return;
    const encoder = this.#encoder;
    const blocks = frames.slice(0, HELD_SHOWN).map(({ path, given, body }) => {
      this.#add(encoder.newFacts(body.owner), time);
      return { path, input: encoder.show(given) };
    });
    const data = encoder.show(frames[0]?.body.chain.data.values);
    const change = { type: 'held', blocks, count: frames.length, data } as const;
    const text = frames.length > 0 ? JSON.stringify(change) : undefined;
    if (text !== this.#reported.held) this.#add(change, time);
    this.#reported.held = text;
  }
}
