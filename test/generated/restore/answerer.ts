/** Answers the waits of a run in whichever process has it, and again where an answer was not taken. */
import type { Run } from 'stepchart';
import { isWithin } from '../debts.js';
import { blockFinder, earlyWaits, type Block, type Spec } from '../spec.js';
import type { LastingWorld } from './lasting-world.js';

export function answerer(spec: Spec, world: LastingWorld): (run: Run, isNew: boolean) => void {
  const blockAt = blockFinder(spec);
  const openings = new Map<string, { at: number; answer: unknown }>();
  const early = earlyWaits(spec).map((path) => [path, world.answerFor(path, 0).answer] as const);
  const taken = new Set<string>();
  /** For each path, how many calls had been made when its latest accepted answer was given. */
  const answered = new Map<string, number>();
  /** Only a wait with an undo of its own can have its answer taken back. */
  const isKept = (path: string, { keep, options }: Block<'waitFor'>): boolean => {
    if (!keep || !answered.has(path)) return false;
    const undos = world.calls.slice(answered.get(path)).filter(({ role }) => role === 'undo');
    return !options.undo || !undos.some((undo) => isWithin(path, undo.path));
  };
  return (run, isNew) => {
    const answer = (path: string, id: string, value: unknown): void => {
      const calls = world.calls.length;
      run.answer(id, value).then(
        () => (taken.add(id), answered.set(path, calls)),
        () => {},
      );
    };
    if (isNew) for (const [path, value] of early) answer(path, path, value);
    run.on('step.waiting', ({ path, id }) => {
      const block = blockAt(path);
      if (block?.kind !== 'waitFor' || id === undefined) return;
      if (taken.has(id)) world.complaints.push(`${id} opened again after its answer`);
      if (isKept(path, block)) world.complaints.push(`${path} asked again for a kept answer`);
      const now = world.clock.now();
      if (!openings.has(id)) {
        const { delay, answer } = world.answerFor(path, block.ticks);
        openings.set(id, { at: now + delay, answer });
      }
      const due = openings.get(id);
      world.after((due?.at ?? 0) - now, () => answer(path, id, due?.answer));
    });
  };
}
