/** `run.wait`: the first open wait of a name, now or when one opens. */

import {
  AnswerError,
  bodiesOf,
  list,
  onAbort,
  quote,
  type Block,
  type Body,
  type LiveRun,
  type OpenWait,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { RUN, runSubject } from '../options/run.js';

/** A body that stands in many places is looked at once. */
function blocksIn(root: Body): Block[] {
  // The loop also meets what is added to the set.
  const bodies = new Set([root]);
  for (const { blocks } of bodies) {
    for (const { body } of blocks.flatMap(bodiesOf)) bodies.add(body);
  }
  return [...bodies].flatMap(({ blocks }) => blocks);
}

/** A misspelt name would wait for as long as the run lasts. */
function checkName({ definition, settings }: LiveRun, name: string): void {
  const blocks = blocksIn(definition);
  const waits = blocks.filter(({ kind }) => kind.waitsFor === 'answer');
  const names = [...new Set(waits.map((wait) => wait.name))];
  if (names.includes(name) || blocks.some(({ kind }) => kind.builds)) return;
  const advice = names.length > 0 ? `Name ${list(names, 'or')}.` : 'It has no waitFor at all.';
  throw new AnswerError(
    `Chain ${quote(settings.chain)} has no wait named ${quote(name)}. ${advice}`,
  );
}

export function nextOpening(
  run: LiveRun,
  name: string,
  options: unknown,
): Promise<OpenWait & { answer(value: unknown): Promise<void> }> {
  const listeners: ((() => void) | undefined)[] = [];
  return new Promise<OpenWait>((resolve, reject) => {
    const subject = runSubject(run.definition);
    is.checkValue(is.name, name, subject, 'the name of the wait');
    const { signal } = is.checkOptions({ signal: RUN.signal }, options, subject);
    if (signal?.aborted) throw signal.reason;
    const look = (): boolean => {
      const open = run.result ? undefined : run.waits.firstNamed(name);
      if (open) resolve(open);
      else if (run.result) {
        const message = `The run of chain ${quote(run.settings.chain)} has ended as ${run.status}, and has no open wait ${quote(name)}.`;
        reject(new AnswerError(message));
      }
      return open !== undefined;
    };
    if (look()) return;
    checkName(run, name);
    listeners.push(
      run.record.events.add(({ type }) => /^(step\.waiting|run\.finished)$/.test(type) && look()),
      signal && onAbort(signal, () => reject(signal.reason as Error)),
    );
  })
    .finally(() => listeners.forEach((stop) => stop?.()))
    .then((open) => ({ ...open, answer: (value) => run.answer(open.id, value) }));
}
