/** What must hold between a run that has ended and the run that `retry` or `from` makes of it. */
import { isInside, isWithin } from '../debts.js';
import type { Spec } from '../spec.js';
import { showCall } from '../summary.js';
import type { Call } from '../world.js';
import type { Relayed } from './relay.js';
import { Standing } from './standing.js';

export const writtenBy = ({ result }: Relayed): string[] =>
  (result.data as { written: string[] }).written;

const writerOf = (mark: string): string => mark.slice(0, mark.lastIndexOf('#'));

/** The blocks that start in a run, but for those inside a block that has begun another attempt. */
function startedIn({ story }: Relayed): Set<string> {
  const [started, retried] = [new Set<string>(), new Set<string>()];
  for (const happening of story) {
    const { type, path } = 'event' in happening ? happening.event : { type: '', path: undefined };
    if (path === undefined || [...retried].some((outer) => isInside(path, outer))) continue;
    if (type === 'step.retrying') retried.add(path);
    if (type === 'step.started') started.add(path);
  }
  return started;
}

/** `before` has to be a first run, whose story tells of all its blocks. */
export function* checkKept(spec: Spec, before: Relayed, after: Relayed): Iterable<string> {
  const failedHooks = [
    before.result.status === 'failed' && before.result.error,
    ...before.result.errors,
  ]
    .map((error) => error as { hook?: string; path: string })
    .flatMap(({ hook, path }) => (hook === 'cleanup' ? path : []));
  const standing = new Standing(spec, before.story, failedHooks);
  const started = startedIn(after);
  const shownAgain = after.result.steps.filter(({ startedAt }) => startedAt < after.startedAt);
  const retried = before.story.flatMap((each) =>
    'event' in each && each.event.type === 'step.retrying' ? each.event.path : [],
  );
  for (const path of standing.paths) {
    // The story does not say which attempt of a block around it the latest word on it is from.
    if (retried.some((outer) => isInside(path, outer))) continue;
    const verdict = standing.verdict(path);
    const marks = writtenBy(before).filter((mark) => writerOf(mark) === path);
    const left = marks.filter((mark) => writtenBy(after).includes(mark));
    if (verdict === 'keep' && started.has(path)) yield `${path} stood, and ran again`;
    if (verdict === 'keep' && left.length < marks.length) yield `${path} stood, and lost its data`;
    if (verdict === 'rerun' && shownAgain.some((step) => step.path === path))
      yield `${path} did not stand, and was kept`;
    if ((verdict === 'rerun' || started.has(path)) && left.length > 0)
      yield `${path} was to run again, and its data stayed`;
  }
}

/**
 * A step keeps its key until it, or a block around it, is undone or is rerun by `from`. `runs` are one
 * run's lives in order, and `renewed` the blocks that `from` ran again in the last of them.
 */
export function* checkKeysAcross(
  runs: readonly Relayed[],
  renewed: readonly string[] = [],
): Iterable<string> {
  const keys = new Map<string, { key?: string; spent: boolean }>();
  const used = new Set<string | undefined>();
  const [latestUndo, standing] = [new Map<string, unknown>(), new Map<string, unknown>()];
  const spend = (outer: string): void => {
    for (const [path, known] of keys) known.spent ||= isWithin(path, outer);
  };
  for (const run of runs) {
    if (run === runs.at(-1)) renewed.forEach(spend);
    const failedUndos = run.result.errors.flatMap(({ hook, path }) =>
      hook === 'undo' ? path : [],
    );
    for (const { role, path, key, attempt } of run.calls) {
      const known = keys.get(path);
      if (role === 'step') {
        if (known?.spent && used.has(key)) yield `${path} has a key from before it was taken back`;
        if (known && !known.spent && known.key !== key) yield `${path} changed its key to ${key}`;
        keys.set(path, { key, spent: false });
      }
      // An undo that has failed leaves its work standing, and is the only one to run again under its key.
      const repeats = role === 'undo' && attempt === 1 && standing.has(path);
      if (repeats && standing.get(path) !== key) yield `the failed undo of ${path} lost its key`;
      if (repeats) standing.delete(path);
      if (role === 'step' && standing.size > 0) yield `${path} ran before a failed undo`;
      if (role === 'undo') latestUndo.set(path, key);
      if (role === 'undo') spend(path);
      // The record does not keep the cleanups inside a block or a round that has ended.
      const isNew = role === 'undo' || (role === 'cleanup' && !path.includes('/'));
      if (isNew && !repeats && attempt === 1 && used.has(key))
        yield `${role} of ${path} ran again with the key ${key}`;
      used.add(key);
    }
    // What `from` runs again is forgotten.
    for (const path of renewed.length > 0 ? [] : failedUndos)
      standing.set(path, latestUndo.get(path));
  }
}

/** The calls of `run` that the undisturbed run never made, hooks aside. */
export function strayCalls(run: Relayed, whole: Relayed): string[] {
  const lines = (calls: readonly Call[]): string[] =>
    calls.filter(({ role }) => role !== 'undo' && role !== 'cleanup').map(showCall);
  const made = new Set(lines(whole.calls));
  return lines(run.calls).filter((line) => !made.has(line));
}

/** Whether `from` has to refuse: a top-level block before `name` did not complete, or was undone. */
export function isFlawed(spec: Spec, before: Relayed, earlier: readonly string[]): boolean {
  const standing = new Standing(
    spec,
    before.story.filter((each) => !('call' in each) || each.call.role !== 'cleanup'),
    [],
  );
  return earlier.some((name) => standing.verdict(name) !== 'keep');
}
