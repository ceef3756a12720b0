/** Answers the waits of a run in whichever process has it, and again where an answer was not taken. */
import type { Run } from 'stepchart';
import { blockFinder, earlyWaits, type Spec } from '../spec.js';
import type { LastingWorld } from './lasting-world.js';

export function answerer(spec: Spec, world: LastingWorld): (run: Run, isNew: boolean) => void {
  const blockAt = blockFinder(spec);
  const openings = new Map<string, { at: number; answer: unknown }>();
  const early = earlyWaits(spec).map((path) => [path, world.answerFor(path, 0).answer] as const);
  const taken = new Set<string>();
  return (run, isNew) => {
    const answer = (id: string, value: unknown): void =>
      void run.answer(id, value).then(
        () => taken.add(id),
        () => {},
      );
    if (isNew) for (const [path, value] of early) answer(path, value);
    run.on('step.waiting', ({ path, id }) => {
      const block = blockAt(path);
      if (block?.kind !== 'waitFor' || id === undefined) return;
      if (taken.has(id)) world.complaints.push(`${id} opened again after its answer`);
      const now = world.clock.now();
      if (!openings.has(id)) {
        const { delay, answer } = world.answerFor(path, block.ticks);
        openings.set(id, { at: now + delay, answer });
      }
      const due = openings.get(id);
      world.after((due?.at ?? 0) - now, () => answer(id, due?.answer));
    });
  };
}
