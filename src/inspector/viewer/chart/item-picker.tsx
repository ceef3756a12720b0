/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { ITEM_STATUSES, nextItem } from '../../recording/items.js';
import type { Parts } from '../state/parts.js';
import type { View } from '../state/scene.js';
import { clamp } from '../ui/clamp.js';
import { Button } from '../ui/controls.js';
import { number } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { LOOKS } from '../ui/status.js';

const NOUNS: Record<string, string> = { rounds: 'Round', visits: 'Visit' };

const COMPACT = new Intl.NumberFormat('en', { notation: 'compact' });

type Props = Omit<Parts, 'scene'> & { view: View; tabIndex: number };

/** The counts of a block's items, rounds or visits, and the choice of the one that the chart shows. */
export function ItemPicker({ session, watched: { choices }, view, tabIndex }: Props): JSX.Element {
  const { block, state, path, index } = view;
  const { items, total } = state ?? {};
  const noun = NOUNS[block.holds ?? ''] ?? 'Item';
  const of = `${noun.toLowerCase()} of ${block.name}`;
  const last = Math.max(items?.latest ?? 0, index);
  const pick = (to: number | undefined): void =>
    session.change(() => {
      if (to === undefined || Number.isNaN(to)) choices.picks.delete(path);
      else choices.picks.set(path, clamp(Math.round(to), 0, items?.latest ?? 0));
    });
  const counts = ITEM_STATUSES.flatMap((status) => {
    const count = items?.counts[status];
    return count ? [{ status, count }] : [];
  });
  const whole = Math.max(total ?? 0, ...counts.map(() => (items?.latest ?? 0) + 1));
  const shorten = counts.length > 3 || whole >= 1e6 ? COMPACT.format : number;
  return (
    <div class="items">
      <div class="counts">
        {counts.map(({ status, count }) => (
          <button
            type="button"
            class={LOOKS[status][2]}
            tabIndex={tabIndex}
            aria-label={`${number(count)} ${status}`}
            title={`${number(count)} ${status}. Click for the next one.`}
            onClick={() => items && pick(nextItem(items, status, index) ?? index)}
          >
            <Icon name={LOOKS[status][1]} />
            {shorten(count)}
          </button>
        ))}
        {counts.length === 0 && (
          <span>
            No {noun.toLowerCase()}s{total === 0 ? '' : ' yet'}
          </span>
        )}
        {total !== undefined && total > 0 && <span class="total">of {shorten(total)}</span>}
      </div>
      <div class="meter" aria-hidden="true">
        {counts.map(({ status, count }) => (
          <i class={LOOKS[status][2]} style={{ width: `${(100 * count) / whole}%` }} />
        ))}
      </div>
      <div class="picker">
        <span>{noun}</span>
        <Button
          bare
          icon="left"
          label={`Previous ${of}`}
          tabIndex={tabIndex}
          disabled={index === 0}
          onClick={() => pick(index - 1)}
        />
        <input
          type="number"
          aria-label={`${noun} of ${block.name}`}
          tabIndex={tabIndex}
          min={0}
          max={last}
          // It is written only while nobody types in it, so that a run that moves on does not.
          ref={(input) => void (input?.matches(':focus') || (input && (input.value = `${index}`)))}
          onInput={({ currentTarget: { value } }) => value === '' || pick(Number(value))}
          onBlur={({ currentTarget }) => (currentTarget.value = `${index}`)}
        />
        <Button
          bare
          icon="right"
          label={`Next ${of}`}
          tabIndex={tabIndex}
          disabled={index >= last}
          onClick={() => pick(index + 1)}
        />
        {choices.picks.has(path) && (
          <Button
            label="Follow"
            hint={`Let the run choose the ${noun.toLowerCase()}`}
            tabIndex={tabIndex}
            onClick={() => pick(undefined)}
          />
        )}
      </div>
    </div>
  );
}
