/** The user code of a generated chain. The engine and the interpreter each get one, and it logs their calls. */
import { fail } from 'stepchart';
import type { FakeClock } from '../support/clock.js';
import type { Act, Items, Script } from './spec.js';
import { ms } from './time.js';
import { Broken, digest, Flaky, show } from './values.js';

export type Role =
  | 'step'
  | 'when'
  | 'fallback'
  | 'before'
  | 'undo'
  | 'cleanup'
  | 'resolver'
  | 'build'
  | 'items'
  | 'pull'
  | 'while'
  | 'until'
  | 'route'
  | 'length'
  | 'prompt';

/** The part of `ctx` that generated code uses. */
export interface Ctx {
  readonly path: string;
  readonly signal?: AbortSignal;
  readonly attempt?: number;
  readonly index?: number;
  readonly key?: string;
  readonly results?: object;
  readonly chainInput?: unknown;
  readonly error?: unknown;
  readonly set?: (patch: { written?: string[]; ballast?: string }) => void;
  readonly report?: (status: never) => void;
}

export interface Call {
  readonly role: Role;
  readonly path: string;
  readonly at: number;
  readonly input: string;
  readonly attempt?: number;
  readonly key?: string;
  /** For a step, the rest of what its `ctx` showed. */
  readonly saw?: string;
  abortedAt?: number;
  endedAt?: number;
  /** It was aborted by an interrupting pause, so its repetition does the same act. */
  interrupted?: boolean;
}

export interface Reply {
  readonly does: Act['does'];
  readonly value: unknown;
}

/** One act of a script. It is played again if a restore repeats its call. */
export interface Take {
  readonly call: Call;
  readonly act: Act;
  readonly turn: number;
  /** Of the call that is playing it. There is none once that call's process is gone. */
  ctx: Ctx | undefined;
  dueAt?: number;
  hurried?: boolean;
}

export const COUNTS_ATTEMPTS: readonly Role[] = ['step', 'undo', 'cleanup'];

function valueOf(does: Act['does'], mark: string): unknown {
  if (does === 'flaky') throw new Flaky(`flaky ${mark}`);
  if (does === 'broken') throw new Broken(mark);
  if (does === 'fatal') fail(mark);
  if (does === 'yes' || does === 'no') return does === 'yes';
  if (does === 'a' || does === 'b' || does === 'c') return does;
  if (does === 'none') return undefined;
  if (does === 'text') return mark;
  if (does === 'list') return [0, 1, 2].map((item) => ({ [mark]: item }));
  if (does === 'map') return new Map([0, 1].map((item) => [`k${item}`, { [mark]: item }]));
  return { v: mark };
}

/** What a call of user code is shown. */
export function argumentsOf(role: Role, input: unknown, ctx: Ctx): Omit<Call, 'at'> {
  return {
    role,
    path: ctx.path,
    input: show(input),
    ...(COUNTS_ATTEMPTS.includes(role) && { attempt: ctx.attempt, key: ctx.key }),
    ...(role === 'step' && { saw: show([ctx.index, ctx.results, ctx.chainInput, ctx.error]) }),
  };
}

export class World {
  readonly clock: FakeClock;
  readonly calls: Call[] = [];
  /** The paths of iterators that have been read from, and have neither ended nor been closed. */
  readonly openIterators = new Set<{ path: string }>();
  /** How many of the clock's timers are the world's own. */
  timers = 0;
  onCall: (call: Call) => void = () => {};
  #interrupting = false;
  readonly #counts = new Map<string, number>();

  constructor(clock: FakeClock) {
    this.clock = clock;
  }

  /** Returns how to call it off. */
  after(delay: number, callback: () => void): () => void {
    let live = true;
    const end = (): void => {
      if (live) this.timers--;
      live = false;
      this.clock.clearTimeout(timer);
    };
    const timer = this.clock.setTimeout(() => (end(), callback()), delay);
    this.timers++;
    return end;
  }

  /** Does the script's next act for this path. Throws, or rejects, if that is what the act does. */
  call(role: Role, script: Script, input: unknown, ctx: Ctx): Reply | Promise<Reply> {
    const turn = this.turn(`${role} ${ctx.path}`, role, ctx);
    // Items and rounds begin at different places in the script, so that they fare differently.
    const shift = [...ctx.path.matchAll(/\[(\d+)]/g)].reduce((sum, [, n]) => sum + Number(n), 0);
    return this.act(role, script[(turn + shift) % script.length] as Act, turn, input, ctx);
  }

  /** Takes the calls that are aborted before the next microtask for interrupted by a pause. */
  expectInterrupt(): void {
    this.#interrupting = true;
    queueMicrotask(() => (this.#interrupting = false));
  }

  /** How long the next opening of a wait goes unanswered, and its answer. */
  answerFor(path: string, ticks: number): { delay: number; answer: unknown } {
    const opening = `${path} ${this.turn(`answer ${path}`)}`;
    return { delay: ms(ticks, opening), answer: { answer: digest(opening) } };
  }

  /** What an `items` function returns. */
  iterable({ as, pulls }: Items, path: string): Iterable<unknown> | AsyncIterable<unknown> {
    if (as === 'array') return pulls.map((_, item) => ({ item }));
    const [open, handle] = [this.openIterators, { path }];
    const pull = this.puller(path);
    function* iterator() {
      try {
        open.add(handle);
        for (const [item, act] of pulls.entries())
          yield (pull({ ...act, takes: 'sync' }, item) as Reply).value;
      } finally {
        open.delete(handle);
      }
    }
    async function* stream() {
      try {
        open.add(handle);
        for (const [item, act] of pulls.entries()) yield (await pull(act, item)).value;
      } finally {
        open.delete(handle);
      }
    }
    return as === 'iterator' ? iterator() : stream();
  }

  protected puller(path: string): (act: Act, item: number) => Reply | Promise<Reply> {
    return (act, item) => this.act('pull', act, item, item, { path });
  }

  protected turn(site: string, _role?: Role, _ctx?: Ctx): number {
    const turn = this.#counts.get(site) ?? 0;
    this.#counts.set(site, turn + 1);
    return turn;
  }

  /** Logs a new call. */
  protected begin(take: Take): void {
    this.calls.push(take.call);
    this.onCall(take.call);
  }

  protected act(
    role: Role,
    act: Act,
    turn: number,
    input: unknown,
    ctx: Ctx,
  ): Reply | Promise<Reply> {
    const take = {
      call: { ...argumentsOf(role, input, ctx), at: this.clock.now() },
      act,
      turn,
      ctx,
    };
    return this.play(take, ctx, () => this.begin(take));
  }

  /** An act that is played again ends when it would have ended the first time. */
  protected play(take: Take, ctx: Ctx, announce?: () => void): Reply | Promise<Reply> {
    const { call, act, turn } = take;
    const { role, path } = call;
    const { signal } = ctx;
    const { clock } = this;
    const noteAbort = (): void => {
      if (take.ctx !== ctx) return;
      if (call.endedAt === undefined) call.abortedAt ??= clock.now();
      // Also a step that has just returned, if the engine has not heard of it yet.
      if (!this.#interrupting || role !== 'step') return;
      call.interrupted = true;
      this.#counts.set(`${role} ${path}`, turn);
    };
    signal?.addEventListener('abort', noteAbort);
    announce?.();
    const owner = `${role} ${path} ${turn}`;
    if (role === 'step') ctx.set?.({ written: [`${path}#${turn}`] });
    // What a cleanup is told changes with an interruption, and must not spread from there.
    const reply = (): Reply => {
      if (take.ctx === ctx) call.endedAt = clock.now();
      return {
        does: act.does,
        value: valueOf(act.does, digest([owner, role === 'cleanup' || call.input])),
      };
    };
    const { takes, onAbort } = act;
    if (takes === 'sync') return reply();
    if (takes === 'microtask') return Promise.resolve().then(reply);

    return new Promise<void>((resolve, reject) => {
      const end = (): void => {
        signal?.removeEventListener('abort', abort);
        resolve();
      };
      const wait = () => this.after((take.dueAt ?? 0) - clock.now(), end);
      const abort = (): void => {
        if (onAbort === 'ignore' || take.ctx !== ctx) return;
        callOff();
        if (onAbort === 'hurry') {
          if (!take.hurried) take.dueAt = clock.now() + ms(0, `hurry ${owner}`);
          take.hurried = true;
          return void wait();
        }
        call.endedAt = clock.now();
        reject(signal?.reason as Error);
      };
      take.dueAt ??= clock.now() + ms(takes, owner);
      const callOff = wait();
      if (signal?.aborted) abort();
      else signal?.addEventListener('abort', abort);
    }).then(reply);
  }
}
