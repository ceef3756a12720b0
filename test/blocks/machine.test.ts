import { chain } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { createActor, toPromise } from 'xstate';
import { broken, hang } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { containers } from './containers.js';
import { useScene } from './scene.js';

const s = useScene();

/** Starts a run, and gathers what an inspector is shown of it. */
function inspected(c, input?) {
  const events = [];
  const run = s.start(c, input, { inspect: (event) => events.push(event) });
  const actors = () => [...new Set(events.map(({ actorRef }) => actorRef))];
  const charts = () => actors().filter((actor) => actor.getSnapshot().value !== undefined);
  const live = () => actors().filter((actor) => actor.getSnapshot().status === 'active');
  return { run, events, charts, live };
}

function* statesOf(node) {
  yield node;
  for (const child of Object.values(node.states)) yield* statesOf(child);
}

describe.each(containers)('$kind under an inspector', ({ add }) => {
  const c = (fn) =>
    add(chain('c'), (body) => body.step('my-step', fn, { retry: 2, ...s.hooks }), { timeout: 99 });

  it('shows the block and the running step as states with their names', async () => {
    const { run, charts } = inspected(c(hang));
    await idle();
    expect(run.actor.getSnapshot().matches('box')).toBe(true);
    expect(JSON.stringify(charts().map((chart) => chart.getSnapshot().value))).toContain(
      '"my-step"',
    );
  });

  it('names every actor, guard and action', async () => {
    const { run, charts } = inspected(c(s.pass));
    await s.end(run);
    const names = charts()
      .flatMap((chart) => [...statesOf(chart.getSnapshot().machine.root)])
      .flatMap((state) => {
        const transitions = [...[...state.transitions.values()].flat(), ...(state.always ?? [])];
        const used = transitions.flatMap(({ guard, actions }) => [guard ?? [], actions].flat());
        return [...state.entry, ...used, ...state.invoke.map(({ src }) => src)];
      })
      .map((each) => each.type ?? each);
    expect(names).toContain('attempt');
    expect(names.filter((name) => typeof name !== 'string' || name.startsWith('xstate.'))).toEqual(
      [],
    );
  });

  it('keeps the values of the run out of the snapshots that are serialised', async () => {
    const { run, events } = inspected(c(s.pass), 'a large value');
    await s.end(run);
    const contexts = events
      .filter(({ snapshot }) => snapshot?.context)
      .map(({ snapshot }) => JSON.stringify(snapshot.context));
    expect(contexts).not.toEqual([]);
    expect(contexts.join()).not.toContain('a large value');
  });

  it.each([
    ['completes', () => s.takes(10), () => undefined],
    ['fails', () => broken(), () => undefined],
    ['times out', () => hang, () => undefined],
    ['is cancelled', () => hang, (run) => run.cancel()],
    ['is stopped', () => hang, (run) => run.actor.stop()],
  ])('leaves no actor or timer when it %s', async (_, step, command) => {
    const { run, live } = inspected(c(step()));
    await idle();
    command(run);
    await s.end(run);
    await idle();
    expect([live().map(({ id }) => id), s.clock.timers]).toEqual([[], 0]);
  });
});

describe('concurrent blocks', () => {
  const waiting = (c) => c.waitFor('ask');
  const busy = chain('c').parallel('p', {
    items: (c) => c.forEach('f', waiting, { items: () => [1, 2], concurrency: 2 }),
    nodes: (c) => c.graph('g', (g) => g.group('node', waiting)),
  });

  it('run as child charts whose ids are their paths, in the system of the run', async () => {
    const { run, charts, events } = inspected(busy);
    await idle();
    const children = charts().filter((chart) => chart !== run.actor);
    expect(children.map(({ id }) => id).sort()).toEqual([
      'p/items',
      'p/items/f[0]',
      'p/items/f[1]',
      'p/nodes',
      'p/nodes/g/node',
    ]);
    expect(new Set(events.map(({ rootId }) => rootId))).toEqual(new Set([run.actor.sessionId]));
  });

  it('are driven by events alone, under createActor', async () => {
    const actor = createActor(busy.toMachine(), { input: 0 }).start();
    await idle();
    actor.send({ type: 'answer', path: 'nowhere', value: 0 });
    for (const [value, path] of [
      'p/items/f[0]/ask',
      'p/items/f[1]/ask',
      'p/nodes/g/node/ask',
    ].entries()) {
      actor.send({ type: 'answer', path, value });
    }
    expect(await toPromise(actor)).toMatchObject({ output: { items: [0, 1], nodes: { node: 2 } } });
  });

  it('start nothing more once a step has stopped the actor', async () => {
    const c = chain('c').forEach(
      'f',
      (item) =>
        item.step('stop', (...args) => (run.actor.stop(), s.pass(...args))).step('never', s.pass),
      { concurrency: 2 },
    );
    const run = s.start(c, [1, 2, 3]);
    await s.clock.advance(10);
    expect(s.log).toEqual(['run f[0]/stop']);
  });
});
