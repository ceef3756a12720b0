/** Each started block is cleaned once and each completed one undone once, in reverse. */
import type { Observed } from './driver.js';
import { blockFinder, type Block, type Spec } from './spec.js';
import type { Call } from './world.js';

type Debt = 'undo' | 'cleanup';

const BOTH: Debt[] = ['undo', 'cleanup'];

/** The latest start of the block at one path. Times are positions in the story. */
interface Account {
  readonly path: string;
  readonly startedAt: number;
  endedAt?: number;
  succeeded?: boolean;
  undo: boolean;
  cleanup: boolean;
}

export const isInside = (path: string, outer: string): boolean =>
  path.startsWith(`${outer}/`) || path.startsWith(`${outer}[`);

export const isWithin = (path: string, outer: string): boolean =>
  path === outer || isInside(path, outer);

class Books {
  readonly complaints: string[] = [];
  readonly #accounts = new Map<string, Account>();
  readonly #blockAt: (path: string) => Block | undefined;

  constructor(spec: Spec) {
    this.#blockAt = blockFinder(spec);
  }

  started(path: string, now: number): void {
    const earlier = this.#accounts.get(path);
    if (earlier && earlier.endedAt === undefined) return;
    const resumed = earlier && !earlier.succeeded && this.#mayBeKept(path);
    if (earlier?.undo || (earlier?.cleanup && !resumed))
      this.complaints.push(`${path} started again before it was unwound`);
    const cleanup = this.#blockAt(path)?.options.cleanup !== undefined;
    this.#accounts.set(path, { path, startedAt: now, undo: false, cleanup });
  }

  ended(path: string, status: string, now: number): void {
    const account = this.#accounts.get(path);
    // A block whose `when` did not let it start ends all the same.
    if (!account || account.endedAt !== undefined) return;
    account.endedAt = now;
    account.succeeded = status === 'completed' || status === 'skipped';
    if (account.succeeded) this.settled(`when ${path} had ${status}`, ['cleanup'], path);
    else if (!this.#mayBeKept(path)) this.settled(`when ${path} had ${status}`, BOTH, path);
    if (status !== 'completed' || !this.#blockAt(path)?.options.undo) return;
    account.undo = true;
    for (const inner of this.#accounts.values()) if (isInside(inner.path, path)) inner.undo = false;
  }

  retrying(path: string): void {
    if (this.#blockAt(path)?.options.retry?.from !== 'failed')
      this.settled(`when ${path} was to be retried`, BOTH, path);
  }

  paid({ path, input }: Call, hook: Debt): void {
    const account = this.#accounts.get(path);
    if (!account?.[hook] || account.endedAt === undefined)
      return void this.complaints.push(`${hook} of ${path} ran when it was not due`);
    account[hook] = false;
    // A body that has completed keeps its undos.
    const due: Debt[] = hook === 'cleanup' && input.startsWith('{body:completed') ? [hook] : BOTH;
    if (due === BOTH && account.undo) this.complaints.push(`${path} was cleaned before its undo`);
    const lane = this.#laneOf(path);
    for (const later of this.#accounts.values()) {
      if (later.startedAt < account.endedAt || !later.path.startsWith(lane)) continue;
      // A block around it may have started again, to resume its work.
      if (isInside(path, later.path)) continue;
      for (const debt of due)
        if (later[debt])
          this.complaints.push(`${hook} of ${path} ran before ${debt} of ${later.path}`);
    }
  }

  /** Nothing of these kinds may still be owed, inside a block or in the whole run. */
  settled(when: string, debts: Debt[], outer?: string): void {
    for (const account of this.#accounts.values()) {
      if (outer !== undefined && !isInside(account.path, outer)) continue;
      if (account.endedAt === undefined) this.complaints.push(`${account.path} was open ${when}`);
      for (const debt of debts)
        if (account[debt]) this.complaints.push(`${debt} of ${account.path} had not run ${when}`);
    }
  }

  #mayBeKept(path: string): boolean {
    const around = path.split('/').slice(0, -1);
    return around.some((part) => this.#blockAt(part)?.options.retry?.from === 'failed');
  }

  /** How the paths begin of the innermost arm, item or node that the block stands in. */
  #laneOf(path: string): string {
    const parts = path.split('/');
    let length = 0;
    parts.slice(0, -1).forEach((part, at) => {
      const kind = this.#blockAt(part)?.kind;
      if (kind === 'forEach') length = at + 1;
      if (kind === 'parallel' || kind === 'race' || kind === 'graph')
        length = Math.min(at + 2, parts.length - 1);
    });
    return parts
      .slice(0, length)
      .map((part) => `${part}/`)
      .join('');
  }
}

export function checkDebts(spec: Spec, { story, result }: Observed): string[] {
  const books = new Books(spec);
  story.forEach((happening, now) => {
    if ('call' in happening) {
      const { call } = happening;
      const { role, path, attempt } = call;
      if (role === 'fallback') books.settled(`when ${path} fell back`, BOTH, path);
      if ((role === 'undo' || role === 'cleanup') && attempt === 1) books.paid(call, role);
    }
    if (!('event' in happening) || happening.event.path === undefined) return;
    const { type, path } = happening.event;
    const status = type.slice('step.'.length);
    if (status === 'started') books.started(path, now);
    if (status === 'retrying') books.retrying(path);
    if (['completed', 'skipped', 'failed', 'cancelled'].includes(status))
      books.ended(path, status, now);
  });
  books.settled('at the end', result.status === 'completed' ? ['cleanup'] : BOTH);
  return books.complaints;
}
