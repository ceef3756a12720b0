/** What must hold of a run however it was broken off, and what it must share with the unbroken one. */
import { expect } from 'vitest';
import { isInside } from '../debts.js';
import { checkEnding, checkKeys, checkStillness, violations } from '../invariants.js';
import { allBlocks, isConcurrent, type Spec } from '../spec.js';
import { summarise, summariseUntimed } from '../summary.js';
import { show } from '../values.js';
import type { Call } from '../world.js';
import type { Relayed } from './relay.js';
import type { Scenario } from './scenario.js';
import { showSteps } from './views.js';

/** A sleep or a retry delay that is told of again has the deadline that it had. */
function* checkDeadlines({ story }: Relayed): Iterable<string> {
  const latest = new Map<string, { type: string; until?: number }>();
  for (const happening of story) {
    if (!('event' in happening) || happening.event.path === undefined) continue;
    const { path, type, until } = happening.event as { path: string; type: string; until?: number };
    const before = latest.get(path);
    if (before?.type === type && before.until !== until)
      yield `${type} of ${path} moved from ${before.until} to ${until}`;
    latest.set(path, { type, until });
  }
}

/** Each outcome is saved before the next call, so a run with one lane never loses two. */
function* checkLosses(spec: Spec, { losses }: Relayed): Iterable<string> {
  if (allBlocks(spec.body.blocks).some(isConcurrent)) return;
  for (const lost of losses)
    if (lost.filter(({ call }) => call.abortedAt === undefined).length > 1)
      yield `one cut lost ${lost.map(({ call }) => `${call.role} ${call.path}`).join(', ')}`;
}

export function faults(spec: Spec, { by = 'text', writeMs }: Scenario, run: Relayed): string[] {
  const always = [...run.complaints, ...checkLosses(spec, run)];
  if (by === 'text') return [...always, ...checkDeadlines(run), ...violations(spec, run)];
  // Under a store an attempt begins a write before anyone is told, and a crash loses or repeats events.
  // A restore gives such an attempt its grace, since it cannot know that it was never called.
  const begun = writeMs && run.losses.length > 0 ? ['pausing', 'cancelling'] : ['pausing'];
  const story = run.story.filter((each) =>
    'event' in each
      ? each.event.type !== 'step.started'
      : !('call' in each) || !begun.includes(each.status),
  );
  return [
    ...always,
    ...run.leftovers.map((what) => `${what} was left`),
    ...checkStillness({ ...run, story }),
    ...checkEnding(run),
    ...checkKeys(run),
  ];
}

const keysOf = ({ calls }: Relayed): string[] =>
  calls
    .flatMap(({ key, attempt, interrupted }) => (key && !interrupted ? `${key} #${attempt}` : []))
    .sort();

const inDoubt = ({ calls }: Relayed): string[] =>
  calls.filter(({ input }) => input.includes('uncertain:true')).map(({ path }) => path);

const WORK = ['step', 'fallback', 'before'];
const COMPLETING = ['object', 'list', 'map', 'text', 'finish'];

/** Down to the time of each call and abort. */
export function expectSame(spec: Spec, broken: Relayed, whole: Relayed): void {
  // A restore cannot know that a schema had refused the input of the attempt that it lost.
  const doubts = whole.story.some(
    (each) => 'event' in each && show(each.event).includes('error:ValidationError'),
  );
  // Nor what became of a call that was cut off, or was about to be made, unless its repeat completes.
  const unsettled = broken.losses
    .flat()
    .filter(({ act, call }) => !COMPLETING.includes(act.does) || call.abortedAt !== undefined)
    .map(({ call }) => call)
    .concat(
      broken.calls.filter(({ role, at }) => WORK.includes(role) && broken.cutAt.includes(at)),
    );
  const isInDoubt = ({ path }: Call): boolean =>
    unsettled.some((call) => call.path === path || isInside(call.path, path));
  const masked = (call: Call): Call =>
    doubts || isInDoubt(call) ? { ...call, input: call.input.replace(/,uncertain:\w+/, '') } : call;
  const view = (run: Relayed) => ({
    ...summarise(spec, run.result, run.calls.map(masked)),
    keys: keysOf(run),
    steps: showSteps(spec, run.result.steps),
  });
  expect(view(broken)).toEqual(view(whole));
  expect(inDoubt(broken)).toEqual(expect.arrayContaining(doubts ? [] : inDoubt(whole)));
}

export function expectSameWork(spec: Spec, broken: Relayed, whole: Relayed): void {
  const view = (run: Relayed) => ({
    ...summariseUntimed(spec, run.result, run.calls),
    keys: keysOf(run),
  });
  expect(view(broken)).toEqual(view(whole));
}
