/** Gives a run one command at one moment of one write to a slow store, and checks what comes of it. */
import { expect } from 'vitest';
import { build } from '../build.js';
import { acts, group, step } from '../corners.js';
import { afterMicrotasks, type Order } from '../driver.js';
import { expectSameWork, faults } from '../restore/checks.js';
import { ID, relay, Site, type Relayed } from '../restore/relay.js';
import type { Controls, Moment, Scenario } from '../restore/scenario.js';
import type { Block, Spec } from '../spec.js';
import { summarise } from '../summary.js';
import { ms } from '../time.js';
import { show } from '../values.js';
import { OutsideWorld } from './outside-world.js';

export const MEDDLINGS = [
  'pause',
  'interrupt',
  'resume',
  'cancel',
  'detach',
  'checkpoint',
  'answer',
  'answer, then crash',
  'early answer',
  'early answer, then crash',
] as const;

export interface Meddling {
  readonly does: (typeof MEDDLINGS)[number];
  readonly write: number;
  readonly moment: Moment;
  /** How long after the acknowledgement. */
  readonly microtasks: number;
}

/** Well within the 30 s after which a run that is told to stop gives up a write. */
const SLOW = { by: 'crash', writeMs: 7, acknowledgeMs: 5 } as const;

const ANSWER = 'an answer out of turn';

/** In a group, so that the answerer leaves the wait alone until it opens. */
function question(name: string, early: boolean): Block {
  const wait: Block = { kind: 'waitFor', name: `${name}-wait`, options: {}, ticks: 1, early };
  const reader = step(`${name}-reader`, acts(0, 'object'));
  return group(name, [wait, reader], {});
}

/** Adds the waits that are answered out of turn, among the top-level blocks. */
export function withQuestions(spec: Spec, plainAt: number, earlyAt: number): Spec {
  const blocks = spec.body.blocks
    .toSpliced(plainAt, 0, question('plain', false))
    .toSpliced(earlyAt, 0, question('early', true));
  return { ...spec, body: { ...spec.body, blocks } };
}

/** One answer out of turn, and what became of it. */
class Answer {
  readonly #name: string;
  readonly #path: string;
  #given: { at: number; isShown: boolean } | undefined;
  #fate: 'pending' | 'accepted' | Error = 'pending';

  constructor(name: 'plain' | 'early') {
    [this.#name, this.#path] = [name, `${name}/${name}-wait`];
  }

  give({ run }: Controls, at: number, onAccepted: () => void): void {
    const isShown = run.getSnapshot().waiting.some(({ path }) => path === this.#path);
    this.#given = { at, isShown };
    run.answer(this.#path, ANSWER).then(
      () => ((this.#fate = 'accepted'), onAccepted()),
      (error: Error) => (this.#fate = error),
    );
  }

  *check({ calls, story }: Relayed, whole: Relayed): Iterable<string> {
    if (!this.#given) return;
    const readings = (all: Relayed['calls']) =>
      all.filter(({ path }) => path === `${this.#name}/${this.#name}-reader`);
    const [read] = readings(calls);
    const events = story.flatMap((each) =>
      'event' in each && each.event.path === this.#path ? each.event : [],
    );
    const [fate, { at, isShown }] = [this.#fate, this.#given];
    if (fate === 'pending') return yield 'the answer was neither accepted nor refused';
    if (fate === 'accepted') {
      // The run may end before it comes to the wait, which must then not have been reached at all.
      if (read ? read.input !== ANSWER : events.length > 0)
        yield `an accepted answer was lost, and the next step got ${read?.input}`;
      if (events.length === 0 && this.#name === 'plain') yield 'a wait that never opened took it';
      return;
    }
    if (read?.input === ANSWER) yield `an answer was used, and yet refused: ${fate.message}`;
    // The answerer gives its own answer no sooner than this.
    const opened = events.find(({ type }) => type === 'step.waiting');
    const isAnswered = opened && at >= opened.time + ms(1, `${this.#path} 0`);
    const isReached = readings(whole.calls).length > 0;
    if (isReached && !isAnswered && (isShown || this.#name === 'early'))
      yield `an answer was refused before the wait had one: ${fate.message}`;
  }
}

async function expectReopens({ spec, world, store }: Site, ended: Relayed): Promise<void> {
  const { clock, calls } = world;
  const callsBefore = calls.length;
  const run = await build(spec).open(ID, { store, clock, services: world });
  const view = ({ result }: Pick<Relayed, 'result'>) => summarise(spec, result, []);
  expect(view({ result: await clock.runUntil(run.result) })).toEqual(view(ended));
  expect(calls.slice(callsBefore)).toEqual([]);
}

async function checked(site: Site, onWrite: Scenario['onWrite']): Promise<Relayed> {
  const scenario = { ...SLOW, onWrite };
  const run = await relay(site, scenario);
  const audit = (site.world as OutsideWorld).audit(run.result);
  expect([...faults(site.spec, scenario, run), ...audit]).toEqual([]);
  return run;
}

const siteFor = (spec: Spec): Site => new Site(spec, new OutsideWorld(spec));

/** The run that nobody meddles with. Checkpoints that are only taken must not change it. */
export async function undisturbed(spec: Spec): Promise<Relayed> {
  const run = await checked(siteFor(spec), (_nth, _moment, { run }) => run.checkpoint());
  expectSameWork(spec, run, await relay(siteFor(spec)));
  return run;
}

/** `spec` has to be timeless and to have questions, and `whole` is its undisturbed run. */
export async function meddle(spec: Spec, whole: Relayed, meddling: Meddling): Promise<void> {
  const { does, write, moment, microtasks } = meddling;
  const site = siteFor(spec);
  const answer = does.includes('answer')
    ? new Answer(does.startsWith('early') ? 'early' : 'plain')
    : undefined;
  const act = (controls: Controls): void => {
    const { cut, send } = controls;
    const onAccepted = (): void => void (does.endsWith('crash') && cut('crash'));
    if (answer) answer.give(controls, site.world.clock.now(), onAccepted);
    else if (does === 'detach') cut('detach');
    else if (does === 'checkpoint') cut('text');
    else send(does as Order);
  };
  try {
    const run = await checked(site, (nth, now, controls) => {
      if (does === 'resume' && nth === Math.max(0, write - 1) && now === 'sent')
        controls.send('pause');
      if (nth !== write || now !== moment) return;
      void afterMicrotasks(now === 'acknowledged' ? microtasks : 0, () => act(controls));
    });
    if (answer) expect([...answer.check(run, whole)]).toEqual([]);
    else if (does !== 'cancel') expectSameWork(spec, run, whole);
    // A checkpoint has taken the run out of its store.
    if (does !== 'checkpoint') await expectReopens(site, run);
  } catch (cause) {
    throw new Error(`The run went wrong with ${show(meddling)}.`, { cause });
  }
}
