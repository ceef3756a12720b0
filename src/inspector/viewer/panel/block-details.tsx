/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import type { BlockState } from '../../recording/block-state.js';
import { patternOf } from '../../recording/paths.js';
import type { Parts } from '../state/parts.js';
import { Badge, Button } from '../ui/controls.js';
import { duration } from '../ui/format.js';
import { spanName, statusLine, statusOf } from '../ui/status.js';
import { headline, Thrown } from './thrown.js';
import { Field, Section, Value } from './value.js';

function Attempts({ state, now }: { state: BlockState; now: number }): JSX.Element | null {
  if (state.spans.length < 2) return null;
  return (
    <Section title="Attempts">
      <ol class="list">
        {state.spans.map((span) => (
          <li>
            <span>{spanName(span)}</span>
            <Badge status={span.status} />
            <small>{duration((span.end ?? now) - span.start)}</small>
            {span.error !== undefined && <p>{headline(span.error)}</p>}
          </li>
        ))}
      </ol>
    </Section>
  );
}

const LEVEL_TONES: Record<string, string> = { error: 'bad', warn: 'warn', debugger: 'hold' };

function Logs({ state, start }: { state: BlockState; start: number }): JSX.Element | null {
  if (!state.lines) return null;
  return (
    <Section title="Logs">
      <ol class="list">
        {state.lines.map(({ time, level, message, fields }) => (
          <li>
            <b class={`level ${LEVEL_TONES[level] ?? 'quiet'}`}>{level}</b>
            <span class="said">{message}</span>
            <small>{duration(time - start)}</small>
            {fields !== undefined && <Value shown={fields} />}
          </li>
        ))}
      </ol>
    </Section>
  );
}

function Errors({ state }: { state: BlockState }): JSX.Element {
  const thrown = [
    { error: state.error, hook: undefined },
    ...state.spans.filter(({ hook }) => hook),
  ];
  return (
    <>
      {thrown.map(
        ({ error, hook }) =>
          error !== undefined && (
            <Section title={hook ? `Error of its ${hook}` : 'Error'}>
              <Thrown shown={error} />
            </Section>
          ),
      )}
    </>
  );
}

export function BlockDetails({
  session,
  watched,
  scene,
  path,
}: Parts & { path: string }): JSX.Element {
  const { moment, now } = scene;
  const view = scene.selected?.view;
  const block = view?.block;
  const state = view ? view.state : moment.blocks.get(path);
  const status = statusOf(path, state, moment);
  const id = patternOf(path);
  const labels = [
    block?.kind,
    ...(block?.notes ?? []),
    ...(block?.tags ?? []).map((tag) => `#${tag}`),
  ];
  const unseen = state && state.input === undefined && state.attempt > 0;
  return (
    <>
      <div class="subject">
        <h2>{path}</h2>
        <Button
          bare
          icon="close"
          label="Show the whole run"
          onClick={() => session.change(() => watched.choices.select(undefined))}
        />
      </div>
      <div class="actions">
        <Badge status={status} text={statusLine(status, state, block, now)} />
        {labels.map((label) => label && <span class="tag">{label}</span>)}
      </div>
      {block?.description && <p class="hint">{block.description}</p>}
      {state?.message && <p>{state.message}</p>}
      {session.canControl && (
        <div class="actions">
          {(['before', 'after'] as const).map((at) => (
            <Button
              class="toggle"
              label={`Break ${at}`}
              pressed={watched.breakpointsAt(id, at).length > 0}
              onClick={() => session.toggleBreakpoint(id, at)}
            />
          ))}
        </div>
      )}
      {state && (
        <>
          <Errors state={state} />
          <Field title="Input" shown={state.input} />
          {unseen && (
            <p class="hint">It ran before the run was attached, so its input is unknown.</p>
          )}
          <Field title="Prompt" shown={watched.isPast ? state.wait?.prompt : undefined} />
          <Field title="Output" shown={state.output} />
          <Field title="Data of its chain" shown={state.data} />
          <Attempts state={state} now={now} />
          <Logs state={state} start={moment.whole.startedAt ?? 0} />
        </>
      )}
    </>
  );
}
