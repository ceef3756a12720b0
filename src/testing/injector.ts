import { messageOf, quote, type BlockView, type Interceptor } from '../../machines/port.js';
import type { Calls } from './calls.js';
import { FAULTS, idOf, placeOf, type Fault, type Point, type Strike } from './faults.js';
import { faultAt, nameOf } from './story.js';

/** A step that is retried without end gets through after this many faults that were to last. */
const LONGEST_OUTAGE = 100;

/** What a fault may do to the run. */
export interface Target {
  readonly isUnwinding: boolean;
  cancel(): void;
  crash(): void;
}

/** Stands around each call of a scenario: notes it as a point, strikes it if it is to be, and tells of it. */
export class Injector implements Interceptor {
  readonly points: Point[] = [];
  readonly lines: string[] = [];
  /** In words, the faults that have struck. */
  readonly struck: string[] = [];
  readonly #strikes: readonly Strike[];
  readonly #calls: Calls;
  readonly #target: Target;
  readonly #counts = new Map<string, number>();
  /** By place: the faults that last, and how often each may still strike. */
  readonly #lasting = new Map<string, { readonly fault: Fault; left: number }>();

  constructor(strikes: readonly Strike[], calls: Calls, target: Target) {
    this.#strikes = strikes;
    this.#calls = calls;
    this.#target = target;
  }

  call(block: BlockView | undefined, work: () => unknown): unknown {
    if (!block?.block.kind.isCall || block.attempts.phase !== 'attempting')
      return this.#calls.hold(block, work);
    const { path, hook, attempts } = block;
    const { attempts: allowed = 1, on } = block.block.policy.retry ?? {};
    // A `retry.on` may make any attempt the last.
    const mayFail = !hook || (attempts.number < allowed && !on);
    const [point, fault] = this.#reach(
      path,
      hook?.kind ?? 'step',
      mayFail ? FAULTS : ['crash', 'cancel'],
      allowed,
    );
    const name = `${nameOf(point)}${point.nth > 1 ? `, in its call ${point.nth},` : ''}`;
    const line = this.lines.push(`${name} was called, and did not end.`) - 1;
    const say = (what: string): void => void (this.lines[line] = `${name} ${what}`);

    const attempt = async (): Promise<unknown> => {
      if (fault === 'fail') throw new Error(`explore() made ${nameOf(point)} fail`);
      return work();
    };
    const held = this.#calls.hold(block, attempt, (ended) =>
      ended.then(
        (value) => {
          if (fault === 'lost') {
            say('had its effect, and then threw, as if its reply were lost.');
            throw new Error(`explore() lost the reply to ${nameOf(point)}`);
          }
          say(fault === 'crash' ? 'had its effect.' : 'returned.');
          if (fault === 'crash') this.#target.crash();
          return value;
        },
        (error: unknown) => {
          say(fault === 'fail' ? 'threw, before it had any effect.' : `threw: ${messageOf(error)}`);
          if (fault === 'crash') this.#target.crash();
          throw error;
        },
      ),
    );
    if (fault === 'cancel') this.#cancel(`during ${nameOf(point)}`);
    return held;
  }

  settled(): void {
    // Calls tell all that a story needs.
  }

  /** A sleep, a retry delay or a `waitFor` has begun. */
  waiting(path: string): void {
    const [, fault] = this.#reach(path, 'wait', ['cancel'], 1);
    if (fault) this.#cancel(`while ${quote(path)} waited`);
  }

  #cancel(when: string): void {
    this.lines.push(`the run was cancelled ${when}.`);
    this.#target.cancel();
  }

  #reach(
    path: string,
    role: Point['role'],
    faults: readonly Fault[],
    attempts: number,
  ): [Point, Fault | undefined] {
    const place = placeOf({ path, role });
    const nth = (this.#counts.get(place) ?? 0) + 1;
    const lasting = this.#lasting.get(place);
    const lasts = lasting !== undefined && lasting.left-- > 0;
    const takes = lasts
      ? []
      : faults.filter((fault) => fault !== 'cancel' || !this.#target.isUnwinding);
    const point = { path, role, nth, takes };
    const strike = this.#strikes.find(({ at }) => at === idOf(point));
    this.#counts.set(place, nth);
    this.points.push(point);
    if (strike) this.struck.push(faultAt(strike, point));
    if (strike?.always) {
      const left = attempts < Infinity ? Math.max(attempts, LONGEST_OUTAGE) : LONGEST_OUTAGE;
      this.#lasting.set(place, { fault: strike.fault, left });
    }
    return [point, lasts ? lasting.fault : strike?.fault];
  }
}
