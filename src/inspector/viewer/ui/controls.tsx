/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { Icon, type IconName } from './icon.js';
import { LOOKS, type Status } from './status.js';

interface ButtonProps {
  label: string;
  icon?: IconName;
  /** Shows the icon alone. */
  bare?: boolean;
  hint?: string;
  class?: string;
  disabled?: boolean;
  pressed?: boolean;
  tabIndex?: number;
  onClick: () => void;
}

/** It is disabled by ARIA alone, so that it keeps the keyboard's focus when its own press disables it. */
export function Button(props: ButtonProps): JSX.Element {
  const { label, icon, bare, hint, disabled, pressed, tabIndex, onClick } = props;
  return (
    <button
      type="button"
      class={`button ${bare ? 'bare' : ''} ${props.class ?? ''}`}
      aria-label={label}
      title={hint ?? (icon && label)}
      aria-disabled={disabled || undefined}
      aria-pressed={pressed}
      tabIndex={tabIndex}
      onClick={() => disabled || onClick()}
    >
      {icon && <Icon name={icon} />}
      {!bare && <span>{label}</span>}
    </button>
  );
}

export function Badge({ status, text }: { status: Status; text?: string }): JSX.Element {
  const [word, icon, tone] = LOOKS[status];
  return (
    <span class={`badge ${tone}`}>
      <Icon name={icon} />
      {text ?? word}
    </span>
  );
}
