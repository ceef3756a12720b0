/**
 * A world in which steps have effects, on a service that honours idempotency keys. It knows only what
 * docs/failure.md and docs/durable.md promise.
 *
 * A step has its effect once for each key, and gives a receipt. An undo, once for each key of its own,
 * takes back all effects in its block. A call that is `flaky` throws after it has had its effect, as
 * when a reply is lost; other failures come before it.
 */
import type { Run, RunResult } from 'stepchart';
import { FakeClock } from '../../support/clock.js';
import { isWithin } from '../debts.js';
import { LastingWorld, type Mark } from '../restore/lasting-world.js';
import { blockFinder, type Act, type Block, type Spec } from '../spec.js';
import type { Reported } from '../summary.js';
import { show } from '../values.js';
import type { Ctx, Reply, Take } from '../world.js';

interface Effect {
  readonly path: string;
  readonly key: string;
  held: boolean;
  /** The keys on the receipts that its step was shown. */
  builtOn: readonly string[];
}

/** An effect that the run has to take back if it does not complete, unless `signal` says that it let go of the call. */
interface Debt {
  readonly effect: Effect;
  readonly signal?: AbortSignal;
}

const EFFECTIVE: readonly Act['does'][] = ['object', 'list', 'map', 'text', 'finish', 'flaky'];

const receiptsIn = (text: string): string[] => text.match(/(?<=«)[^»]+/g) ?? [];

function withReceipt({ does }: Reply, key: string): Reply {
  const receipt = `«${key}»`;
  const items = [0, 1].map((item) => ({ item, receipt }));
  if (does === 'list') return { does, value: items };
  if (does === 'map') return { does, value: new Map(items.map((each) => [`k${each.item}`, each])) };
  return { does, value: does === 'text' ? receipt : { receipt } };
}

export class OutsideWorld extends LastingWorld {
  /** How often the cases have come to what the checks are about. */
  readonly seen = { repeats: 0, redone: 0, repeatedUndos: 0, receipts: 0, debts: 0 };
  readonly #blockAt: (path: string) => Block | undefined;
  readonly #effects = new Map<string, Effect>();
  readonly #undoKeys = new Set<string>();
  readonly #debts: Debt[] = [];
  readonly #debtsAt = new WeakMap<Mark, number>();
  #run: Run | undefined;

  constructor(spec: Spec) {
    super(new FakeClock());
    this.#blockAt = blockFinder(spec);
  }

  /** What is wrong with the world, for a run that has ended so. */
  *audit(result: RunResult): Iterable<string> {
    if (result.status === 'completed') {
      const counted = new Set(receiptsIn(show(result.output)));
      for (const key of counted) {
        const effect = this.#effects.get(key);
        if (!effect?.held) yield `the run completed without the effect ${key}`;
        for (const earlier of effect?.builtOn ?? []) counted.add(earlier);
      }
      this.seen.receipts += counted.size;
      return;
    }
    const errors = [...result.errors, ...(result.status === 'failed' ? [result.error] : [])];
    const failedUndos = (errors as Reported[]).filter(({ hook }) => hook === 'undo');
    for (const { effect, signal } of this.#debts) {
      if (signal?.aborted || failedUndos.some(({ path = '' }) => isWithin(effect.path, path)))
        continue;
      this.seen.debts++;
      if (effect.held) yield `the run ended as ${result.status}, and still holds ${effect.key}`;
    }
  }

  override watch(run: Run): void {
    this.#run = run;
    run.on('step.completed', ({ path }) => {
      if (run !== this.#run || !this.#blockAt(path)?.options.undo) return;
      for (const effect of this.#heldWithin(path)) this.#debts.push({ effect });
    });
  }

  override mark(): Mark {
    const mark = super.mark();
    this.#debtsAt.set(mark, this.#debts.length);
    return mark;
  }

  /** What was not saved has not completed. */
  override fallBackTo(mark: Mark): Take[] {
    this.#run = undefined;
    this.#debts.splice(this.#debtsAt.get(mark) ?? 0);
    return super.fallBackTo(mark);
  }

  protected override play(take: Take, ctx: Ctx, announce?: () => void): Reply | Promise<Reply> {
    const { call, act } = take;
    const { role, path, key = '' } = call;
    const { signal } = ctx;
    if (role === 'step') this.#checkReceipts(take);
    if ((role !== 'step' && role !== 'undo') || !EFFECTIVE.includes(act.does))
      return super.play(take, ctx, announce);

    const apply = () => (role === 'step' ? this.#give(take) : this.#takeBack(path, key));
    // A call that heeds its signal has its effect last of all, and none if it is aborted.
    const isLate = act.onAbort === 'throw' && typeof act.takes === 'number';
    if (!isLate) apply();
    const end = (): void => void (isLate && !signal?.aborted && apply());
    const succeed = (reply: Reply): Reply => {
      end();
      if (role === 'undo') return reply;
      // A schema or `into` may still fail the step, which is then not undone.
      const { undo, output, into } = this.#blockAt(path)?.options ?? {};
      const effect = this.#effects.get(key);
      if (effect && undo && !output && !into) this.#debts.push({ effect, signal });
      return withReceipt(reply, key);
    };
    const reply = super.play(take, ctx, announce);
    if (!(reply instanceof Promise)) return succeed(reply);
    return reply.then(succeed, (error: unknown) => {
      end();
      throw error;
    });
  }

  #heldWithin(outer: string): Effect[] {
    return [...this.#effects.values()].filter(({ held, path }) => held && isWithin(path, outer));
  }

  #checkReceipts({ call: { path, input, saw } }: Take): void {
    for (const key of receiptsIn(`${input} ${saw}`))
      if (!this.#effects.get(key)?.held)
        this.complaints.push(`${path} was shown the receipt ${key}, whose effect is not held`);
  }

  #give({ call: { path, key = '', input, saw } }: Take): void {
    const builtOn = receiptsIn(`${input} ${saw}`);
    const known = this.#effects.get(key);
    if (known) {
      this.seen.repeats++;
      known.builtOn = builtOn;
      if (known.path !== path || !known.held)
        this.complaints.push(`${path} got no effect, since its key ${key} was spent`);
      return;
    }
    for (const earlier of this.#effects.values()) {
      if (earlier.path !== path) continue;
      this.seen.redone++;
      if (earlier.held) this.complaints.push(`${path} holds both ${earlier.key} and ${key}`);
    }
    this.#effects.set(key, { path, key, held: true, builtOn });
  }

  #takeBack(path: string, key: string): void {
    if (this.#undoKeys.has(key)) return void this.seen.repeatedUndos++;
    this.#undoKeys.add(key);
    for (const effect of this.#heldWithin(path)) effect.held = false;
  }
}
