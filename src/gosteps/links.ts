/** Follows the links between steps, without recursion: a list may be thousands long. */

import { capital, DefinitionError } from '../../machines/port.js';
import { checkLink, type CheckedLink } from './linked-step.js';
import type { Writer } from './writer.js';

export interface Linked extends CheckedLink {
  readonly next: readonly Linked[];
  /** The first step that every way on from this one passes through, if there is one. */
  readonly join: Linked | undefined;
  /** How many steps are met by following `join` to the end, this one included. */
  readonly height: number;
}

interface Visit {
  readonly given: unknown;
  readonly subject: string;
  readonly step: CheckedLink;
  /** Those of its links that have been followed to their end. */
  readonly next: Linked[];
}

/** Checks every step that can be reached, once, and refuses a cycle. */
export function followLinks(writer: Writer, first: unknown): Linked {
  const done = new Map<unknown, Linked>();
  const open = new Map<unknown, Visit>();
  const trail: Visit[] = [];

  function enter(given: unknown): Visit {
    const subject = writer.describe(given, `step ${done.size + open.size + 1}`);
    const visit = { given, subject, step: checkLink(given, subject), next: [] };
    open.set(given, visit);
    return visit;
  }

  for (let visit = enter(first); ;) {
    const { given, step, next } = visit;
    if (next.length < step.links.length) {
      const link = step.links[next.length];
      const [known, ahead] = [done.get(link), open.get(link)];
      if (ahead) throw cycle(visit, ahead);
      if (known) {
        next.push(known);
      } else {
        trail.push(visit);
        visit = enter(link);
      }
      continue;
    }
    const join = next.reduce<Linked | undefined>(meeting, next[0]);
    const linked = { ...step, next, join, height: 1 + (join?.height ?? 0) };
    open.delete(given);
    done.set(given, linked);
    const before = trail.pop();
    if (!before) return linked;
    visit = before;
  }
}

/** The first step that every way on from `a` and every way on from `b` passes through. */
function meeting(a: Linked | undefined, b: Linked | undefined): Linked | undefined {
  while (a && b && a !== b) {
    if (a.height > b.height) a = a.join;
    else b = b.join;
  }
  return a === b ? a : undefined;
}

function cycle(from: Visit, to: Visit): DefinitionError {
  return new DefinitionError(
    `${capital(from.subject)} links back to ${from === to ? 'itself' : to.subject}, which makes a cycle. Remove the link, and repeat steps with a loop or a flow block.`,
  );
}
