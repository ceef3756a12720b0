/** The answers of `--answer`. Each is given once, when its wait is open. */

import {
  findBlock,
  list,
  quote,
  show,
  type Body,
  type OpenWait,
  type RunSnapshot,
} from '../../machines/port.js';
import { Refusal } from './refusal.js';
import { readValue } from './values.js';

export interface Answer {
  /** The path of a wait, or the id of one opening. */
  readonly target: string;
  readonly value: unknown;
}

export const isFor = ({ target }: Answer, { id, path }: OpenWait): boolean =>
  target === path || target === id;

/** Both a name and a value may hold `=`, so the path ends at the first one that a value follows. */
export async function readAnswer(given: string): Promise<Answer> {
  const { index } = /=\s*(?:[@"[{\d-]|(?:true|false|null)\s*$)/.exec(given) ?? {};
  const end = index ?? given.indexOf('=');
  if (end < 1) {
    throw new Refusal(`--answer ${show(given)} is not PATH=JSON. Write it like approval=true.`);
  }
  const value = await readValue(given.slice(end + 1), 'The answer');
  return { target: given.slice(0, end), value };
}

/** Refuses, before anything runs, an answer that no wait could take. */
export function checkAnswers(answers: readonly Answer[], body: Body, stored?: RunSnapshot): void {
  const { waiting = [], steps = [], status } = stored ?? {};
  const open = waiting.map(({ path }) => path);
  const advice =
    open.length > 0
      ? `The run waits at ${list(open)}.`
      : 'Give the whole path, such as "route/review/approval" or "orders[0]/approval".';
  for (const answer of answers) {
    if (waiting.some((wait) => isFor(answer, wait))) continue;
    const { target } = answer;
    const kind = findBlock(body, target)?.kind;
    const named = `--answer names ${quote(target)}`;
    if (kind?.waitsFor !== 'answer' && !kind?.builds) {
      throw new Refusal(`${named}, which is not a wait of this chain. ${advice}`);
    }
    if (steps.some((step) => step.path === target && step.status === 'completed')) {
      throw new Refusal(`${named}, which has had its answer. Leave it out to go on.`);
    }
    if (status === 'completed' || status === 'failed' || status === 'cancelled') {
      const retry = status === 'completed' ? '' : ' Add --retry to run it again.';
      throw new Refusal(`${named}, but the run has ended as ${status}.${retry}`);
    }
  }
}
