/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { ComponentChildren, JSX, RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { hasMarks, UNDEFINED } from '../../protocol/marks.js';
import type { Held, Shown, Wait } from '../../protocol/messages.js';
import type { Command } from '../../protocol/requests.js';
import type { Session } from '../state/session.js';
import { clamp } from '../ui/clamp.js';
import { Button } from '../ui/controls.js';
import { Icon, type IconName } from '../ui/icon.js';
import { Value } from './value.js';

const pretty = (shown: Shown): string => JSON.stringify(JSON.parse(shown), undefined, 2);

/** Sends a form's command, and keeps the reason if that is refused. */
function useRefusal(
  session: Session,
): [JSX.Element | null, (command: Command) => Promise<boolean>] {
  const [refusal, setRefusal] = useState<string>();
  async function send(command: Command): Promise<boolean> {
    const reason = await session.ask(command);
    setRefusal(reason);
    return reason === undefined;
  }
  const shown = (
    <p class="refusal bad" role="alert">
      <Icon name="alert" />
      <span>{refusal}</span>
    </p>
  );
  return [refusal === undefined ? null : shown, send];
}

interface EditorProps {
  label: string;
  action: string;
  initial: string;
  onSubmit: (text: string) => void;
  children?: ComponentChildren;
}

function Editor({ label, action, initial, onSubmit, children }: EditorProps): JSX.Element {
  const [text, setText] = useState(initial);
  return (
    <>
      <textarea
        aria-label={label}
        placeholder="JSON"
        spellcheck={false}
        rows={clamp(text.split('\n').length, 2, 12)}
        value={text}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
        onKeyDown={({ key, ctrlKey, metaKey, currentTarget }) => {
          if (key === 'Enter' && (ctrlKey || metaKey)) onSubmit(currentTarget.value);
        }}
      />
      <div class="actions">
        <Button class="primary" label={action} hint="Ctrl+Enter" onClick={() => onSubmit(text)} />
        {children}
      </div>
    </>
  );
}

interface CallProps {
  icon: IconName;
  title: string;
  path: string;
  box?: RefObject<HTMLElement | null>;
  children: ComponentChildren;
}

/** A box for what the run needs from the person. */
function Call({ icon, title, path, box, children }: CallProps): JSX.Element {
  return (
    <section ref={box} class="call hold" aria-label={`${title} ${path}`}>
      <h3>
        <Icon name={icon} />
        <span>
          {title} <code>{path}</code>
        </span>
      </h3>
      {children}
    </section>
  );
}

const CHOICE_WORDS: Record<string, string> = { true: 'Yes', false: 'No' };

export function AnswerForm(props: { session: Session; path: string; wait: Wait }): JSX.Element {
  const { id, prompt, choices, template } = props.wait;
  const [refusal, send] = useRefusal(props.session);
  const answer = (text: string): void => void send({ type: 'answer', wait: id, text });
  const asked: unknown = JSON.parse(prompt);
  return (
    <Call icon="clock" title="Answer" path={props.path}>
      {typeof asked !== 'string' ? <Value shown={prompt} /> : asked !== UNDEFINED && <p>{asked}</p>}
      {choices ? (
        <div class="actions">
          {choices.map((choice) => (
            <Button
              label={CHOICE_WORDS[choice] ?? String(JSON.parse(choice))}
              hint={`Answer ${choice}`}
              onClick={() => answer(choice)}
            />
          ))}
        </div>
      ) : (
        <Editor
          label="Answer as JSON"
          action="Send answer"
          initial={template === undefined || template === 'null' ? '' : pretty(template)}
          onSubmit={answer}
        />
      )}
      {refusal}
    </Call>
  );
}

export function HeldForm(props: { session: Session; held: Held; data: Shown }): JSX.Element {
  const { path, input } = props.held;
  // The preview is kept as it was when the edit began, so that the feed can tell if it is stale.
  const [editing, setEditing] = useState<{ part: 'input' | 'data'; before: Shown }>();
  const [refusal, send] = useRefusal(props.session);
  const edit = (part: 'input' | 'data', before: Shown) => () => setEditing({ part, before });
  const stop = (): void => setEditing(undefined);
  const ref = useRef<HTMLElement>(null);
  const hasEdited = useRef(false);
  // The control that was pressed has gone, and would take the keyboard's place with it.
  useLayoutEffect(() => {
    hasEdited.current ||= editing !== undefined;
    ref.current?.querySelector('textarea')?.setSelectionRange(0, 0);
    if (hasEdited.current) ref.current?.querySelector<HTMLElement>('textarea, button')?.focus();
  }, [editing]);
  return (
    <Call icon="held" title="Held before" path={path} box={ref}>
      {editing ? (
        <>
          {hasMarks(editing.before) && (
            <p class="hint">Parts in ‹angle quotes› keep their real values if you leave them.</p>
          )}
          <Editor
            label={`The ${editing.part} as JSON`}
            action="Apply"
            initial={pretty(editing.before)}
            onSubmit={(text) =>
              void send({ type: 'edit', path, ...editing, text }).then((done) => done && stop())
            }
          >
            <Button label="Discard" onClick={stop} />
          </Editor>
          {refusal}
        </>
      ) : (
        <>
          <Value shown={input} />
          <div class="actions">
            <Button label="Edit input" onClick={edit('input', input)} />
            <Button label="Edit data" onClick={edit('data', props.data)} />
          </div>
        </>
      )}
    </Call>
  );
}
