/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { ComponentChildren, JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { isRecord, MORE_KEY, TYPE_KEY, type Json } from '../../marks.js';
import type { Shown } from '../../protocol.js';

/** A list or an object whose JSON is no longer than this stays on one line. */
const ONE_LINE = 36;

function text(value: string): ComponentChildren {
  const [, own = value, mark] = /^([^]*?)‹([^‹]*)›$/.exec(value) ?? [];
  return [
    (own !== '' || mark === undefined) && <span class="string">"{own}"</span>,
    mark !== undefined && <span class="mark">‹{mark}›</span>,
  ];
}

function write(json: Json, indent: string): ComponentChildren {
  if (typeof json === 'string') return text(json);
  if (typeof json !== 'object' || json === null) return <span class="scalar">{String(json)}</span>;
  const inner = `${indent}  `;
  const field = ([key, value]: [string, Json]): ComponentChildren => [
    key !== MORE_KEY && [<span class="key">{key}</span>, ': '],
    write(value, inner),
  ];
  const { [TYPE_KEY]: type, ...fields } = isRecord(json) ? json : {};
  const [open, close, parts] = Array.isArray(json)
    ? ['[', ']', json.map((each) => write(each, inner))]
    : ['{', '}', Object.entries(fields).map(field)];
  const short = JSON.stringify(json).length <= ONE_LINE;
  const pad = short ? (open === '{' && parts.length > 0 ? ' ' : '') : undefined;
  return [
    typeof type === 'string' && <span class="mark">{type} </span>,
    open,
    parts.map((part, at) => [at > 0 && ',', short ? (at > 0 ? ' ' : pad) : `\n${inner}`, part]),
    pad ?? `\n${indent}`,
    close,
  ];
}

/** A preview, always as text. */
export function Value({ shown }: { shown: Shown }): JSX.Element {
  return useMemo(() => <pre class="value">{write(JSON.parse(shown) as Json, '')}</pre>, [shown]);
}

export function Section(props: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <section class="section" aria-label={props.title}>
      <h3>{props.title}</h3>
      {props.children}
    </section>
  );
}

export function Field({ title, shown }: { title: string; shown?: Shown }): JSX.Element | null {
  if (shown === undefined) return null;
  return (
    <Section title={title}>
      <Value shown={shown} />
    </Section>
  );
}

/** What was thrown, in one line. */
export function headline(shown: Shown): string {
  const json = JSON.parse(shown) as Json;
  if (typeof json === 'string') return json;
  return isRecord(json) && typeof json.message === 'string' ? json.message : shown;
}

/** An error with its stack and its causes. Anything else that was thrown shows as a value. */
export function Thrown({ shown, isCause }: { shown: Shown; isCause?: boolean }): JSX.Element {
  const json = JSON.parse(shown) as Json;
  if (!isRecord(json) || typeof json.message !== 'string') return <Value shown={shown} />;
  const { name, message, stack, cause, [TYPE_KEY]: type, ...all } = json;
  const rest = Object.fromEntries(
    Object.entries(all).filter(([, value]) => value !== '‹undefined›'),
  );
  // Some engines open the stack with the message, which is already shown.
  const frames = typeof stack === 'string' && stack.replace(/^[^]*?\n(?= +at )/, '');
  return (
    <>
      <div class="thrown bad">
        <p>
          <strong>
            {isCause && 'Caused by '}
            {String(name ?? type ?? 'Error')}
          </strong>{' '}
          {message}
        </p>
        {Object.keys(rest).length > 0 && <Value shown={JSON.stringify(rest)} />}
        {frames && (
          <details>
            <summary>Stack</summary>
            <pre class="value stack">{frames.replace(/^ +/gm, '')}</pre>
          </details>
        )}
      </div>
      {cause !== undefined && <Thrown isCause shown={JSON.stringify(cause)} />}
    </>
  );
}
