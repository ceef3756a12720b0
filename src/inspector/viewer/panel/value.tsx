/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { ComponentChildren, JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { MORE_KEY, TYPE_KEY, type Json } from '../../protocol/marks.js';
import type { Shown } from '../../protocol/messages.js';

/** A list or an object whose JSON is no longer than this stays on one line. */
const ONE_LINE = 36;

function text(value: string): ComponentChildren {
  const [, own = value, mark] = /^([^]*?)‹([^‹]*)›$/.exec(value) ?? [];
  return [
    (own !== '' || mark === undefined) && <span class="string">"{own}"</span>,
    mark !== undefined && <span class="mark">‹{mark}›</span>,
  ];
}

interface Line {
  readonly depth: number;
  readonly parts: ComponentChildren[];
}

const fitsOneLine = (json: Json): boolean =>
  JSON.stringify(json).length <= ONE_LINE ||
  (Array.isArray(json) && json.every((each) => JSON.stringify(each).length <= ONE_LINE / 2));

/** Goes on at the end of the last line. */
function write(json: Json, lines: Line[], depth: number): void {
  const put = (...parts: ComponentChildren[]): void => void lines.at(-1)?.parts.push(...parts);
  if (typeof json === 'string') return put(text(json));
  if (typeof json !== 'object' || json === null)
    return put(<span class="scalar">{String(json)}</span>);
  const isList = Array.isArray(json);
  const entries = Object.entries(json).filter(([key]) => key !== TYPE_KEY);
  const oneLine = fitsOneLine(json);
  const gap = (level: number, between: boolean): void => {
    if (!oneLine) lines.push({ depth: level, parts: [] });
    else if (between || (!isList && entries.length > 0)) put(' ');
  };
  if (!isList && TYPE_KEY in json) put(<span class="mark">{String(json[TYPE_KEY])} </span>);
  put(isList ? '[' : '{');
  entries.forEach(([key, value], at) => {
    if (at > 0) put(',');
    gap(depth + 1, at > 0);
    if (!isList && key !== MORE_KEY) put(`${key}: `);
    write(value, lines, depth + 1);
  });
  gap(depth, false);
  put(isList ? ']' : '}');
}

/** A preview, always as text. A line that wraps hangs under its own beginning. */
export function Value({ shown }: { shown: Shown }): JSX.Element {
  return useMemo(() => {
    const lines: Line[] = [{ depth: 0, parts: [] }];
    write(JSON.parse(shown) as Json, lines, 0);
    return (
      <pre class="value">
        {lines.map(({ depth, parts }) => (
          <span class="hanging" style={{ paddingLeft: `${2 * depth + 2}ch` }}>
            {parts}
          </span>
        ))}
      </pre>
    );
  }, [shown]);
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
