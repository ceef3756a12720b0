/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { Chart } from './chart/chart.js';
import { Panel } from './panel/panel.js';
import { RunList } from './run-list.js';
import { Slider } from './slider.js';
import { sceneOf } from './state/scene.js';
import type { Link, Session } from './state/session.js';
import { Timeline } from './timeline.js';
import { Toolbar } from './toolbar.js';
import { Button } from './ui/controls.js';
import { Icon } from './ui/icon.js';
import { useSize } from './ui/use-size.js';

/** Below this width the panel goes under the chart, and takes the timeline in. */
const NARROW = 760;

const LINK_NOTICES: Partial<Record<Link, string>> = {
  lost: 'The connection is lost. Reconnecting…',
  closed: 'The program has closed the inspector. This is the last that it showed.',
};

function Notices({ session }: { session: Session }): JSX.Element {
  const { link, notice } = session;
  const dismiss = (): void => session.change(() => (session.notice = undefined));
  return (
    <div class="notices">
      {LINK_NOTICES[link] && (
        <p class="notice warn" role="alert">
          <Icon name="alert" />
          <span>{LINK_NOTICES[link]}</span>
        </p>
      )}
      {notice && (
        <p class="notice bad" role="alert">
          <Icon name="alert" />
          <span>{notice}</span>
          <Button bare icon="close" label="Dismiss" onClick={dismiss} />
        </p>
      )}
    </div>
  );
}

export function App({ session }: { session: Session }): JSX.Element {
  const ref = useRef<HTMLDivElement>(null);
  const narrow = useSize(ref).width < NARROW;
  const { watched, theme, link } = session;
  const parts = watched && { session, watched, scene: sceneOf(watched) };
  const timeline = parts && <Timeline key={parts.watched.key} {...parts} />;
  return (
    <div ref={ref} class={`app ${narrow ? 'narrow' : ''} ${theme ?? ''}`}>
      <Toolbar session={session} />
      <Notices session={session} />
      {parts ? (
        <div class="panes">
          <RunList session={session} />
          <Chart key={parts.watched.key} {...parts} />
          <Slider {...parts} />
          <Panel {...parts} timeline={narrow ? timeline : undefined} />
          {!narrow && timeline}
        </div>
      ) : (
        <div class="blank">
          <Icon name="logo" />
          <strong>{link === 'connecting' ? 'Connecting…' : 'No runs yet'}</strong>
          <span>
            A run appears here when it is given to <code>inspector.attach(run)</code>.
          </span>
        </div>
      )}
    </div>
  );
}
