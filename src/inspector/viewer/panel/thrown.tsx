/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { isJsonObject, TYPE_KEY, UNDEFINED, type Json } from '../../protocol/marks.js';
import type { Shown } from '../../protocol/messages.js';
import { Value } from './value.js';

/** What was thrown, in one line. */
export function headline(shown: Shown): string {
  const json = JSON.parse(shown) as Json;
  if (typeof json === 'string') return json;
  return isJsonObject(json) && typeof json.message === 'string' ? json.message : shown;
}

/** An error with its stack and its causes. Anything else that was thrown shows as a value. */
export function Thrown({ shown, isCause }: { shown: Shown; isCause?: boolean }): JSX.Element {
  const json = JSON.parse(shown) as Json;
  if (!isJsonObject(json) || typeof json.message !== 'string') return <Value shown={shown} />;
  const { name, message, stack, cause, [TYPE_KEY]: type, ...all } = json;
  const rest = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== UNDEFINED));
  // Some engines open the stack with the message, which is already shown.
  const frames =
    typeof stack === 'string' && stack !== UNDEFINED && stack.replace(/^[^]*?\n(?= +at )/, '');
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
          <details open={!isCause}>
            <summary>Stack</summary>
            <pre class="value stack">
              {frames.split('\n').map((line) => (
                <span class="hanging">{line.trim()}</span>
              ))}
            </pre>
          </details>
        )}
      </div>
      {cause !== undefined && <Thrown isCause shown={JSON.stringify(cause)} />}
    </>
  );
}
