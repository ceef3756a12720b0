/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Session } from './state/session.js';
import { moved } from './ui/arrows.js';
import { clockTime, duration, shortId } from './ui/format.js';
import { Icon } from './ui/icon.js';
import { LOOKS } from './ui/status.js';

export function RunList({ session }: { session: Session }): JSX.Element {
  const ref = useRef<HTMLDivElement>(null);
  const rows = session.rows.toReversed();
  const at = rows.findIndex(({ key }) => key === session.key);

  useLayoutEffect(() => {
    const list = ref.current;
    const row = list?.children[at] as HTMLElement | undefined;
    if (!list || !row) return;
    // `scrollIntoView` would also scroll the page around the inspector.
    const top = row.offsetTop - (list.clientHeight - row.offsetHeight) / 2;
    list.scrollTo({ top, left: row.offsetLeft - (list.clientWidth - row.offsetWidth) / 2 });
  }, [session.key]);

  function onKeyDown(event: KeyboardEvent): void {
    const row = rows[moved(event, at, rows.length) ?? -1];
    if (row) session.choose(row.key);
  }

  return (
    <nav class="runs" aria-label="Runs">
      <h2>Runs</h2>
      <div
        ref={ref}
        role="listbox"
        aria-label="Runs"
        aria-activedescendant={`run-${session.key}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
      >
        {rows.map(({ key, id, chain, status, progress, startedAt, endedAt }) => {
          const [word, icon, tone] = LOOKS[status];
          const far =
            endedAt === undefined
              ? `${Math.round(progress * 100)}%`
              : duration(endedAt - startedAt);
          return (
            <div
              key={key}
              id={`run-${key}`}
              class={`run ${tone}`}
              role="option"
              aria-selected={key === session.key}
              title={`${chain} ${id}, started at ${clockTime(startedAt)}`}
              onClick={() => session.choose(key)}
            >
              <Icon name={icon} />
              <strong>{chain}</strong>
              <code>{shortId(id)}</code>
              <small>
                {word} · {far}
              </small>
            </div>
          );
        })}
      </div>
    </nav>
  );
}
