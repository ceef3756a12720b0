/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import type { Parts } from '../state/parts.js';
import { Badge, Button } from '../ui/controls.js';
import { clockTime, number } from '../ui/format.js';
import { Thrown } from './thrown.js';
import { Field, Section } from './value.js';

export function RunDetails({ session, watched, scene }: Parts): JSX.Element {
  const { run, startedAt = 0 } = scene.moment.whole;
  const { status, input, output, error, errors, path } = run;
  const { first } = watched.recording;
  return (
    <>
      <div class="subject">
        <h2>{watched.outline.chain}</h2>
      </div>
      <div class="actions">
        <Badge status={status} />
        <span class="tag">started at {clockTime(startedAt)}</span>
      </div>
      {error !== undefined && (
        <Section title={status === 'cancelled' ? 'Reason' : 'Error'}>
          <Thrown shown={error} />
          {path !== undefined && (
            <div class="actions">
              <Button
                label="Show the block that failed"
                onClick={() => session.change(() => watched.choices.reveal(path))}
              />
            </div>
          )}
        </Section>
      )}
      <Field title="Input" shown={input} />
      <Field title="Output" shown={output} />
      <Field title="Other errors" shown={errors} />
      {watched.joinedLate && (
        <p class="hint">
          The run had begun when it was attached. What came before has no inputs or logs.
        </p>
      )}
      {first > 0 && <p class="hint">The first {number(first)} events have left the history.</p>}
      <p class="hint">Choose a block to see its input, output and logs.</p>
    </>
  );
}
