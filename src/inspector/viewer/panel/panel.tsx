/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { count } from '../../../../machines/port.js';
import type { Parts } from '../state/parts.js';
import { moved } from '../ui/arrows.js';
import { BlockDetails } from './block-details.js';
import { AnswerForm, HeldForm } from './forms.js';
import { RunDetails } from './run-details.js';
import { Field } from './value.js';

const WAITS_SHOWN = 3;

/** The forms for what the run is held at or waits for. The chosen block's wait comes first. */
function Calls({ session, watched, scene }: Parts): JSX.Element | null {
  if (!session.canControl || watched.isPast) return null;
  const { held } = scene.moment.whole;
  const [first] = held?.blocks ?? [];
  const chosen = scene.waits.filter(({ path }) => path === scene.selected?.path);
  const waits = [...new Set([...chosen, ...scene.waits.slice(0, WAITS_SHOWN)])];
  const hidden = scene.waits.length - waits.length;
  return (
    <>
      {held && first && (
        <HeldForm key={first.path} session={session} held={first} data={held.data} />
      )}
      {held && held.count > 1 && <p class="hint">And {count(held.count - 1, 'other block')}.</p>}
      {waits.map(
        ({ path, wait }) =>
          wait && <AnswerForm key={wait.id} session={session} path={path} wait={wait} />,
      )}
      {hidden > 0 && (
        <p class="hint">And {count(hidden, 'other wait')}. Choose one to answer it.</p>
      )}
    </>
  );
}

export function Panel({ timeline, ...parts }: Parts & { timeline?: JSX.Element }): JSX.Element {
  const ref = useRef<HTMLDivElement>(null);
  const [wanted, setTab] = useState('Details');
  const tabs = ['Details', 'Data', ...(timeline ? ['Timeline'] : [])];
  const tab = tabs.includes(wanted) ? wanted : 'Details';
  const { selected, moment, waits } = parts.scene;
  const { selected: choice, reveals } = parts.watched.choices;
  const calls = waits.length + (moment.whole.held ? 1 : 0);

  // A block that is chosen in the chart is to be read; one that is chosen in the timeline may be passed.
  const seen = useRef(reveals);
  useLayoutEffect(() => {
    if (choice !== undefined && seen.current === reveals) setTab('Details');
    seen.current = reveals;
  }, [choice, reveals]);
  useLayoutEffect(() => ref.current?.scrollTo({ top: 0 }), [choice, calls > 0]);

  function onKeyDown(event: KeyboardEvent): void {
    const to = moved(event, tabs.indexOf(tab), tabs.length);
    if (to === undefined) return;
    setTab(tabs[to] ?? tab);
    ((event.currentTarget as HTMLElement).children[to] as HTMLElement).focus();
  }

  return (
    <aside class="panel">
      <div role="tablist" aria-label="Panel" onKeyDown={onKeyDown}>
        {tabs.map((name) => (
          <button
            type="button"
            role="tab"
            aria-selected={name === tab}
            tabIndex={name === tab ? 0 : -1}
            onClick={() => setTab(name)}
          >
            {name}
            {name === 'Details' && calls > 0 && <b title="The run waits for you">{calls}</b>}
          </button>
        ))}
      </div>
      {tab === 'Timeline' ? (
        timeline
      ) : (
        <div ref={ref} class="sheet" role="tabpanel" aria-label={tab} tabIndex={0}>
          {tab === 'Data' ? (
            <Field title="Shared data" shown={moment.whole.data} />
          ) : (
            <>
              <Calls key={parts.watched.key} {...parts} />
              {selected ? (
                <BlockDetails {...parts} path={selected.path} />
              ) : (
                <RunDetails {...parts} />
              )}
            </>
          )}
        </div>
      )}
    </aside>
  );
}
