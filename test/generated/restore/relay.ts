/** Takes one run of a spec through many processes, and writes down what happens as if it were one. */
import {
  memoryStore,
  type Clock,
  type Run,
  type RunEvent,
  type RunResult,
  type Store,
} from 'stepchart';
import { vi } from 'vitest';
import { FakeClock } from '../../support/clock.js';
import { build } from '../build.js';
import { afterMicrotasks, commander, leftoversIn, obey } from '../driver.js';
import type { Happening, Observed, Order } from '../driver.js';
import { INPUT, type Spec } from '../spec.js';
import { ms } from '../time.js';
import type { Take } from '../world.js';
import { answerer } from './answerer.js';
import { startApp, type App } from './app.js';
import { LastingWorld, type Mark } from './lasting-world.js';
import { mortalStore, NEVER } from './mortal-store.js';
import type { Handover, Moment, Scenario } from './scenario.js';
import { showSnapshot } from './views.js';

export const ID = 'run';
const MOST_CUTS = 5000;
const ENDS_ATTEMPT = ['step.completed', 'step.failed', 'step.cancelled', 'step.retrying'];

/** What outlasts a run's end, so that it can be run again. */
export class Site {
  readonly spec: Spec;
  readonly world: LastingWorld;
  readonly store = memoryStore();
  readonly answerWaits: ReturnType<typeof answerer>;
  /** The checkpoint of the latest run to have ended without a store. */
  text = '';

  constructor(spec: Spec, world = new LastingWorld(new FakeClock())) {
    this.spec = spec;
    this.world = world;
    this.answerWaits = answerer(spec, world);
  }
}

export type Rerun = { readonly retry: true } | { readonly from: string };

export interface Relayed extends Observed {
  readonly startedAt: number;
  readonly complaints: readonly string[];
  readonly counts: Readonly<Record<Counted, number>>;
  /** For each cut, the calls whose outcome it lost. */
  readonly losses: readonly (readonly Take[])[];
  readonly cutAt: readonly number[];
  /** The engine's timers that fired. */
  readonly fired: readonly { readonly at: number; readonly length: number }[];
}

type Counted = 'boundaries' | 'writes' | 'compactions' | 'resent' | 'peeks';

/** What the next process would go on from. */
interface Saved {
  readonly mark: Mark;
  readonly orders: number;
}

class Relay {
  readonly story: Happening[] = [];
  readonly losses: Take[][] = [];
  readonly cutAt: number[] = [];
  readonly fired: { at: number; length: number }[] = [];
  readonly counts = { boundaries: 0, writes: 0, compactions: 0, resent: 0, peeks: 0 };
  readonly result: Promise<RunResult>;
  readonly #site: Site;
  readonly #world: LastingWorld;
  readonly #scenario: Scenario;
  readonly #commander: ReturnType<typeof commander>;
  readonly #orders: Order[] = [];
  readonly #seen = new Set<string>();
  /** There is none between two processes. */
  #run: Run | undefined;
  #app: App | undefined;
  #process = { dead: false, writing: false, timers: [] as unknown[] };
  #by: Handover;
  #saved: Saved;
  /** How the run is to be begun, until a checkpoint or the store has that beginning. */
  #beginning: Rerun | 'start' | undefined;
  #boundariesAtCut = -1;
  #finished = false;
  #end!: { resolve(result: RunResult): void; reject(error: unknown): void };

  constructor(site: Site, scenario: Scenario, rerun?: Rerun) {
    const { world } = site;
    const callsBefore = world.calls.length;
    [this.#site, this.#world, this.#scenario] = [site, world, scenario];
    this.#by = scenario.by ?? 'text';
    this.#beginning = rerun ?? 'start';
    this.#saved = this.#now();
    this.result = new Promise((resolve, reject) => (this.#end = { resolve, reject }));
    this.#commander = commander(scenario.commands ?? [], world, (order) => this.#send(order));
    world.onCall = (call) => {
      this.story.push({ call, status: this.#run?.getSnapshot().status ?? 'detached' });
      this.#commander.onCall(world.calls.length - callsBefore - 1);
      this.#boundary();
    };
    for (const cut of scenario.cuts ?? []) if ('at' in cut) world.after(cut.at, () => this.#cut());
    for (const at of scenario.peeks ?? []) world.after(at, () => void this.peek());
    this.#takeUp(site.text).catch(this.#end.reject);
  }

  async peek(): Promise<void> {
    const { spec, store } = this.#site;
    if (!this.#run || this.#process.writing || this.#by === 'text') return;
    const live = showSnapshot(spec, this.#run.getSnapshot());
    const stored = await build(spec)
      .peek(ID, { store })
      .then((seen) => showSnapshot(spec, seen), String);
    this.counts.peeks++;
    if (stored !== live) this.#world.complaints.push(`peek gave ${stored} for ${live}`);
  }

  #now(): Saved {
    return { mark: this.#world.mark(), orders: this.#orders.length };
  }

  async #takeUp(text: string): Promise<void> {
    const { spec, world } = this.#site;
    const [chain, beginning] = [build(spec), this.#beginning];
    this.#process = { dead: false, writing: false, timers: [] as unknown[] };
    const store = this.#by === 'text' ? undefined : this.#connect();
    const options = { clock: this.#clock(), services: world, grace: ms(spec.grace, 'grace') };
    let run: Run;
    if (this.#scenario.inApp) ({ run } = this.#app = startApp(chain, { ...options, id: ID }, text));
    else if (beginning === 'start') run = chain.start(INPUT, { ...options, id: ID, store });
    else if (store) run = await chain.open(ID, { ...options, ...beginning, store });
    else run = chain.restore(text, { ...options, ...beginning });

    this.#run = run;
    world.watch?.(run);
    run.on('*', (event) => this.#hear(event, run));
    run.subscribe((snapshot) => run === this.#run && this.#commander.onSnapshot(snapshot));
    this.#commander.onSnapshot(run.getSnapshot());
    this.#site.answerWaits(run, beginning === 'start');
    // What was sent to no process, or to one that died before it had stored it, is sent again.
    for (const order of this.#orders.slice(this.#saved.orders)) {
      this.counts.resent++;
      obey(run, world, order);
    }
    const result = await run.result;
    if (run !== this.#run) return;
    this.#finished = true;
    await this.#app?.expectEnd(result);
    if (!store) this.#site.text = run.checkpoint();
    this.#end.resolve(result);
  }

  /** A process that dies takes its timers along. */
  #clock(): Clock {
    const { clock } = this.#world;
    const process = this.#process;
    return {
      now: () => clock.now(),
      clearTimeout: (handle) => clock.clearTimeout(handle),
      setTimeout: (callback, length) => {
        const fire = () => (this.fired.push({ at: clock.now(), length }), callback());
        if (process.dead) return undefined;
        process.timers.push(clock.setTimeout(fire, length));
        return process.timers.at(-1);
      },
    };
  }

  #connect(): Store {
    const process = this.#process;
    const { cuts = [], writeMs, acknowledgeMs, onWrite } = this.#scenario;
    const pass = (length: number) =>
      new Promise<void>((resolve) => this.#world.after(length, resolve));
    return mortalStore(this.#site.store, async (take, replaces) => {
      const [saved, nth] = [this.#now(), this.counts.writes++];
      // A process that never got anywhere would be cut off for ever.
      const each = this.counts.boundaries > this.#boundariesAtCut && 'each';
      const strikes = (lands: boolean): boolean =>
        cuts.some(
          (cut) => 'write' in cut && cut.lands === lands && [nth, each].includes(cut.write),
        );
      const reach = (moment: Moment): void => {
        const run = this.#run;
        if (!run || process !== this.#process) return;
        const cut = (by: Handover): void => void (run === this.#run && this.#cut(by));
        onWrite?.(nth, moment, { run, cut, send: (order) => this.#send(order) });
      };
      process.writing = true;
      if (writeMs) await pass(writeMs);
      reach('sent');
      if (!process.dead && strikes(false)) this.#cut();
      if (process.dead) return NEVER;
      const taken = take();
      if (replaces && !this.#beginning) this.counts.compactions++;
      if (this.#run) [this.#saved, this.#beginning] = [saved, undefined];
      if (strikes(true)) this.#cut();
      if (acknowledgeMs) await pass(acknowledgeMs);
      reach('taken');
      process.writing = false;
      if (process.dead) return NEVER;
      if (onWrite) void taken.then(() => queueMicrotask(() => reach('acknowledged')));
      return taken;
    });
  }

  #send(order: Order): void {
    if (this.#finished) return;
    this.story.push({ order, at: this.#world.clock.now() });
    this.#orders.push(order);
    if (this.#run) obey(this.#run, this.#world, order);
    this.#boundary();
  }

  /** A process that has been cut off still tells of the moves that it had made. */
  #hear(event: RunEvent, from: Run): void {
    const { type, path, attempt } = event;
    const isCurrent = from === this.#run;
    if (type === 'run.finished' && !isCurrent) return;
    const name =
      type === 'run.finished' ? type : `${this.#world.calls.length} ${type} ${path} ${attempt}`;
    const isNew = !this.#seen.has(name);
    if (isNew || type !== 'run.finished') this.story.push({ event });
    if (isCurrent && path && ENDS_ATTEMPT.includes(type)) this.#world.giveUp(path);
    if (!isNew) return;
    this.#seen.add(name);
    this.#commander.onEvent(this.#seen.size - 1);
    this.#boundary();
  }

  #boundary(): void {
    const [nth, run] = [this.counts.boundaries++, this.#run];
    for (const cut of this.#scenario.cuts ?? [])
      if ('boundary' in cut && [nth, 'each'].includes(cut.boundary))
        void afterMicrotasks(cut.microtasks, () => run === this.#run && this.#cut());
  }

  #cut(by = this.#by): void {
    const { downMs, spares } = this.#scenario;
    const [run, world] = [this.#run, this.#world];
    if (!run || this.#finished || spares?.(world.clock.now())) return;
    const handOn = async (): Promise<void> => {
      if (this.losses.length > MOST_CUTS) throw new Error('The run gets no further between cuts.');
      const text = by === 'text' ? (this.#app?.persist() ?? run.checkpoint()) : '';
      const dies = by === 'crash' || (by === 'text' && this.#by !== 'text');
      this.#process.dead = dies;
      this.#by = by;
      if (by !== 'crash') [this.#saved, this.#beginning] = [this.#now(), undefined];
      this.#run = undefined;
      this.#boundariesAtCut = this.counts.boundaries;
      this.cutAt.push(world.clock.now());
      this.losses.push(world.fallBackTo(this.#saved.mark));
      const detached = this.#app ? this.#app.stop() : run.detach();
      if (dies) for (const timer of this.#process.timers) world.clock.clearTimeout(timer);
      await (dies ? undefined : detached);
      if (downMs) await new Promise<void>((resolve) => world.after(downMs, resolve));
      await this.#takeUp(text);
    };
    handOn().catch(this.#end.reject);
  }
}

/** Starts the site's run, or with `rerun` runs its ended one again, and takes it to its end. */
export async function relay(site: Site, scenario: Scenario = {}, rerun?: Rerun): Promise<Relayed> {
  const { world } = site;
  const [startedAt, callsBefore] = [world.clock.now(), world.calls.length];
  // XState warns of an event for an actor that has ended, which a replay that is out of step sends.
  const warn = vi.spyOn(console, 'warn').mockImplementation((text) => world.complaints.push(text));
  const relayed = new Relay(site, scenario, rerun);
  const result = await world.clock.runUntil(relayed.result).finally(() => warn.mockRestore());
  await relayed.peek();
  world.settle();
  const leftovers = await leftoversIn(world);
  const { story, losses, cutAt, fired, counts } = relayed;
  const [calls, complaints] = [world.calls.slice(callsBefore), world.complaints.splice(0)];
  return { result, calls, story, leftovers, complaints, losses, cutAt, fired, counts, startedAt };
}
