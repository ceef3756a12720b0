/** Step records and snapshots as text, less what a restore is allowed to forget. */
import type { RunResult, RunSnapshot } from 'stepchart';
import { blockFinder, type Spec } from '../spec.js';
import { show } from '../values.js';

/** Finished rounds, visits and discarded items leave the record. */
export function isFleeting(spec: Spec): (path: string) => boolean {
  const blockAt = blockFinder(spec);
  return (path) =>
    path.split('/').some((part) => {
      const block = part.endsWith(']') ? blockAt(part) : undefined;
      return block && (block.kind !== 'forEach' || block.discard);
    });
}

export function showSteps(spec: Spec, steps: RunResult['steps']): string[] {
  const fleeting = isFleeting(spec);
  return steps.flatMap((step) => (fleeting(step.path) ? [] : show(step))).sort();
}

/** `progress` is left out, since `peek` counts only whole top-level blocks. */
export function showSnapshot(spec: Spec, snapshot: RunSnapshot): string {
  const { status, active, waiting, data, steps } = snapshot;
  return show({
    status,
    active: [...active].sort(),
    waiting: waiting.map(show).sort(),
    written: (data as { written: string[] }).written,
    steps: showSteps(spec, steps),
  });
}
