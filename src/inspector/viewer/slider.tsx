/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import type { Entry } from '../protocol/messages.js';
import type { Parts } from './state/parts.js';
import { Button } from './ui/controls.js';
import { duration } from './ui/format.js';
import { LOOKS } from './ui/status.js';

function describe(entry: Entry | undefined): string {
  switch (entry?.type) {
    case undefined:
      return 'the oldest moment kept';
    case 'run':
      return `run ${entry.input === undefined ? entry.status : 'started'}`;
    case 'block':
      return `${entry.path} ${LOOKS[entry.status][0].toLowerCase()}`;
    case 'hook':
      return `${entry.path} ${entry.hook} ${entry.status}`;
    case 'data':
      return 'data written';
    case 'held':
      return entry.blocks[0] ? `${entry.blocks[0].path} held` : 'released';
    case 'line':
      return `${entry.path} ${entry.message || 'emitted'}`;
    default:
      return `${entry?.path} reported`;
  }
}

/** Shows any earlier moment, one entry at a time. */
export function Slider({ session, watched, scene }: Parts): JSX.Element {
  const { recording, choices, isPast, hasEnded } = watched;
  const { first, end, entries } = recording;
  const { at, startedAt = 0 } = scene.moment.whole;
  const least = Math.max(first, 1);
  const go = (to: number): void =>
    session.change(() => (choices.at = to < end ? Math.max(least, to) : undefined));
  const elapsed = duration(scene.now - startedAt);
  const text = isPast ? `${elapsed} · ${describe(entries[at - first - 1])}` : elapsed;
  const by = (step: number) => () => go((choices.at ?? end) + step);
  return (
    <div class={`slider ${isPast ? 'past' : ''}`}>
      <Button bare icon="left" label="Earlier" disabled={at <= least} onClick={by(-1)} />
      <Button bare icon="right" label="Later" disabled={!isPast} onClick={by(1)} />
      <input
        type="range"
        aria-label="Moment"
        aria-valuetext={text}
        min={least}
        max={end}
        value={at}
        onInput={({ currentTarget }) => go(currentTarget.valueAsNumber)}
      />
      <span class="when" title={text}>
        {text}
      </span>
      <Button
        label={hasEnded ? 'End' : 'Live'}
        class={isPast ? 'primary' : ''}
        pressed={!isPast}
        onClick={() => go(end)}
      />
    </div>
  );
}
