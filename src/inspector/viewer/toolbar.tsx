/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import type { Session } from './state/session.js';
import { Badge, Button } from './ui/controls.js';
import { shortId } from './ui/format.js';
import { Icon } from './ui/icon.js';

function Commands({ session }: { session: Session }): JSX.Element {
  const { run, held } = session.watched?.head.whole ?? {};
  const status = session.canControl ? run?.status : undefined;
  const path = status === 'paused' ? held?.blocks[0]?.path : undefined;
  const goes = status === 'running' || status === 'waiting';
  const stands = status === 'paused' || status === 'pausing';
  const order = (type: 'pause' | 'resume' | 'step' | 'cancel') => () => session.order({ type });
  return (
    <div class="commands" role="group" aria-label="Run controls">
      <Button icon="pause" label="Pause" disabled={!goes} onClick={order('pause')} />
      <Button
        icon="play"
        label="Resume"
        class={stands ? 'primary' : ''}
        disabled={!stands}
        onClick={order('resume')}
      />
      <Button
        icon="step"
        label="Step"
        hint="Run one attempt of the held step"
        disabled={status !== 'paused'}
        onClick={order('step')}
      />
      <Button
        icon="skip"
        label="Skip"
        hint="Pass over the held block"
        disabled={path === undefined}
        onClick={() => session.order({ type: 'skip', path: path ?? '' })}
      />
      <Button
        icon="stop"
        label="Cancel"
        class="danger"
        disabled={!goes && !stands}
        onClick={order('cancel')}
      />
    </div>
  );
}

export function Toolbar({ session }: { session: Session }): JSX.Element {
  const { watched, rows, theme } = session;
  const row = rows.find(({ key }) => key === watched?.key);
  const isDark = theme ? theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  return (
    <header class="toolbar">
      <div class="heading">
        <Icon name="logo" />
        <strong title={row?.chain}>{row?.chain ?? 'Stepchart'}</strong>
        {row && <code title={row.id}>{shortId(row.id)}</code>}
        <span role="status" aria-label="Run status">
          {watched && <Badge status={watched.head.whole.run.status} />}
        </span>
      </div>
      {watched && <Commands session={session} />}
      <Button
        bare
        icon="theme"
        label={isDark ? 'Light theme' : 'Dark theme'}
        onClick={() => session.change(() => (session.theme = isDark ? 'light' : 'dark'))}
      />
    </header>
  );
}
