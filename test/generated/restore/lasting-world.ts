/**
 * A world that outlasts the processes of a run. A call that a restore repeats does the same act and ends
 * at the same time, and is logged once, so that the log of a broken run can equal that of an unbroken one.
 */
import type { Run } from 'stepchart';
import { isInside } from '../debts.js';
import type { Act, Script } from '../spec.js';
import { show } from '../values.js';
import { argumentsOf, World, type Ctx, type Reply, type Role, type Take } from '../world.js';

/** What a restore from this moment has to repeat: these, and all takes after the first `count`. */
export interface Mark {
  readonly inFlight: readonly Take[];
  readonly count: number;
}

const siteOf = ({ call }: Take): string => `${call.role} ${call.path}`;
const isHook = ({ call }: Take): boolean => call.role === 'undo' || call.role === 'cleanup';

/** `report` refuses a wrong argument until the engine has the call's outcome, and ignores it after that. */
function isAwaited(ctx: Ctx | undefined): boolean {
  try {
    ctx?.report?.(null as never);
    return false;
  } catch {
    return true;
  }
}

export class LastingWorld extends World {
  readonly complaints: string[] = [];
  /** Each step writes this too, to make a stored run large. */
  ballast: string | undefined;
  readonly #takes: Take[] = [];
  readonly #open = new Set<Take>();
  readonly #lost = new Map<string, Take>();
  /** The pulls of the latest stream at each path. */
  readonly #pulls = new Map<string, Take[]>();

  override call(role: Role, script: Script, input: unknown, ctx: Ctx): Reply | Promise<Reply> {
    const given = argumentsOf(role, input, ctx);
    if (!isAwaited(ctx)) return this.#recall(role, ctx.path, given.input);
    if (this.ballast && role === 'step') ctx.set?.({ ballast: this.ballast });
    const take = this.#lost.get(`${role} ${ctx.path}`);
    if (!take) return super.call(role, script, input, ctx);
    const [first, again] = [show(take.call), show({ ...take.call, ...given })];
    if (first !== again) this.complaints.push(`${first} was repeated as ${again}`);
    this.#lost.delete(siteOf(take));
    this.#open.add(take);
    take.ctx = ctx;
    delete take.call.endedAt;
    return this.play(take, ctx);
  }

  /** Is given the run of each new process. */
  watch?(run: Run): void;

  mark(): Mark {
    const now = this.clock.now();
    for (const take of this.#open)
      if ((take.call.endedAt ?? now) < now || !isAwaited(take.ctx)) this.#open.delete(take);
    return { inFlight: [...this.#lost.values(), ...this.#open], count: this.#takes.length };
  }

  /** Ends the present process. The next one goes on from `mark`. Returns the calls that it may repeat. */
  fallBackTo({ inFlight, count }: Mark): Take[] {
    const lost = [...inFlight, ...this.#takes.slice(count)].filter(({ call }) => !call.interrupted);
    for (const take of [...this.#open, ...lost]) take.ctx = undefined;
    this.#open.clear();
    this.#lost.clear();
    for (const take of lost) {
      if (this.#lost.has(siteOf(take)))
        this.complaints.push(`${siteOf(take)} was called again before its outcome was stored`);
      this.#lost.set(siteOf(take), take);
    }
    return lost;
  }

  /** The attempt of the block at `path` is over, so a stop has come before any repetition inside it. */
  giveUp(path: string): void {
    for (const [site, take] of this.#lost)
      if (!isHook(take) && (take.call.path === path || isInside(take.call.path, path)))
        this.#lost.delete(site);
  }

  /** To be called when the run has ended. */
  settle(): void {
    for (const take of this.#lost.values())
      if (isHook(take))
        this.complaints.push(`${siteOf(take)} was in flight, and did not run again`);
    this.#lost.clear();
  }

  protected override begin(take: Take): void {
    const { role, path } = take.call;
    if (role === 'items') this.#pulls.set(path, []);
    if (role === 'pull') {
      this.#pulls.get(path)?.push(take);
    } else {
      this.#open.add(take);
      this.#takes.push(take);
    }
    super.begin(take);
  }

  /** A stream that is opened again gives at once what it has given before. */
  protected override puller(path: string): (act: Act, item: number) => Reply | Promise<Reply> {
    const [pull, earlier] = [super.puller(path), this.#pulls.get(path)];
    return (act, item) => {
      const take = earlier?.[item];
      if (!take) return pull(act, item);
      const given = (take.dueAt ?? 0) <= this.clock.now();
      return this.play(given ? { ...take, act: { ...act, takes: 'sync' } } : take, { path });
    };
  }

  /** A restore calls builders and `items` again for what cannot be stored. That takes no time. */
  #recall(role: Role, path: string, input: string): Reply | Promise<Reply> {
    const first = this.#takes.findLast(
      ({ call }) => call.role === role && call.path === path && call.input === input,
    );
    if (!first || (role !== 'build' && role !== 'items'))
      this.complaints.push(`${role} ${path} was called with ${input} outside any attempt`);
    const reply = { does: 'object', value: undefined } as const;
    return first?.act.takes === 'sync' ? reply : Promise.resolve(reply);
  }
}
