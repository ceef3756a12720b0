import { chain, DefinitionError, finish } from 'stepchart';
import { toStatechart } from 'stepchart/diagram';
import { describe, expect, it, vi } from 'vitest';
import { toDirectedGraph } from 'xstate/graph';
import { release } from './release.js';
import { after, blocksIn, machineOf, OWN_EVENTS, reachedBlocks, statesOf } from './walking.js';

const pass = (value) => value;
const one = (name: string) => (c) => c.step(name, pass);

describe('toStatechart', () => {
  it('writes a state for each step, with its tags and description, and calls nothing', () => {
    const call = vi.fn();
    const order = chain('order', { description: 'Takes an order' })
      .step('charge', call, { retry: 3, tags: ['bank'], description: 'Takes the money' })
      .tap('send mail', call);

    expect(toStatechart(order)).toStrictEqual({
      id: 'order',
      description: 'Takes an order',
      initial: 'charge',
      states: {
        charge: {
          description: '3 attempts\nTakes the money',
          tags: ['bank'],
          meta: { name: 'charge', kind: 'step', path: 'charge' },
          on: { 'charge.done': 'send mail', 'charge.retry': { target: 'charge', reenter: true } },
        },
        'send mail': {
          meta: { name: 'send mail', kind: 'step', path: 'send mail' },
          on: { 'send mail.done': '(done)' },
        },
        '(done)': { type: 'final' },
      },
    });
    expect(call).not.toHaveBeenCalled();
  });

  it('lets xstate/graph reach and draw every block of every kind', () => {
    const machine = machineOf(release);
    const blocks = [
      ...['fetch', 'build', 'build/compile', 'build/lint', 'build/test', 'build/test/unit'],
      ...['pack', 'pack/npm/tar', 'pack/docs/render', 'mirror', 'mirror/eu/ping'],
      ...['mirror/us/head start', 'files', 'files[]/upload', 'poll', 'poll[]/ask', 'review'],
      ...['review[]/check', 'review[]/fix', 'channel', 'channel/stable/approval'],
      ...['channel/nightly/plugins', 'announce', 'announce/fallback/mail'],
    ].sort();

    expect(reachedBlocks(machine)).toEqual(blocks);
    expect(reachedBlocks(machine, OWN_EVENTS)).toEqual(blocks);
    expect(JSON.stringify(toDirectedGraph(machine))).toContain('"id":"release.pack.npm.tar"');
    expect(JSON.stringify(toStatechart(release))).not.toContain('$');
  });

  it('refuses what is not a chain', () => {
    const write = () => toStatechart(release.toMachine() as never);

    expect(write).toThrow(DefinitionError);
    expect(write).toThrow(/toStatechart.*Give it a whole chain/);
  });
});

describe('in a statechart', () => {
  it('a branch enters the chosen arm', () => {
    const m = machineOf(chain('c').branch('b', () => 'x', { x: one('s'), y: one('s') }));

    expect(after(m, 'b.choose.y').value).toEqual({ b: { y: 's' } });
    expect(after(m, 'b.choose.y', 'b/y/s.done').status).toBe('done');
  });

  it('parallel ends with its last arm, and an event moves one arm only', () => {
    const m = machineOf(chain('c').parallel('p', { x: one('s'), y: one('s') }));

    expect(after(m, 'p/y/s.done').value).toEqual({ p: { x: 's', y: '(done)' } });
    expect(after(m, 'p/y/s.done', 'p/x/s.done').status).toBe('done');
  });

  it.each(['x', 'y'])('a race ends with its first arm, when that is %s', (arm) => {
    const race = (c) => c.race('r', { x: one('s'), y: one('s') }).step('next', pass);
    const m = machineOf(chain('c').group('g', race));

    expect(after(m, `g/r/${arm}/s.done`).value).toEqual({ g: 'next' });
  });

  it.each([
    ['round', chain('c').loop('l', one('s'), { times: 2 })],
    ['item', chain<number[]>('c').forEach('l', one('s'))],
  ])('a body is entered once for each %s', (unit, repeating) => {
    const once = [`l.${unit}`, 'l/s.done'];

    expect(after(machineOf(repeating), ...once, ...once, 'l.done').status).toBe('done');
  });

  it('a node of a graph starts when all that it comes after are done, and no sooner', () => {
    const m = machineOf(
      chain('c').graph('g', (g) =>
        g
          .step('a', pass)
          .group('b', one('s'))
          .step('both', pass, { after: ['a', 'b'] })
          .step('last', pass, { after: ['b'] }),
      ),
    );
    const running = (...events: string[]) => blocksIn(after(m, ...events)).sort();

    expect(running('g/a.done')).toEqual(['g', 'g/b', 'g/b/s']);
    expect(running('g/b/s.done')).toEqual(['g', 'g/a', 'g/last']);
    expect(running('g/b/s.done', 'g/a.done')).toEqual(['g', 'g/both', 'g/last']);
    expect(after(m, 'g/a.done', 'g/b/s.done', 'g/last.done', 'g/both.done').status).toBe('done');
  });

  it('a flow follows its routes, and its catch once the fallback has failed too', () => {
    const next = { ok: null, bad: 'fix' };
    const m = machineOf(
      chain('c').flow('f', (f) =>
        f
          .step('try', pass, { route: () => 'ok', next, catch: 'fix', fallback: pass })
          .step('fix', pass, { next: 'try' }),
      ),
    );

    expect(after(m, 'f/try.done', 'f/try.route.bad', 'f/fix.done').value).toEqual({ f: 'try' });
    expect(after(m, 'f/try.failed', 'f/try/(fallback).failed').value).toEqual({ f: 'fix' });
    expect(after(m, 'f/try.failed', 'f/try/(fallback).done', 'f/try.route.ok').status).toBe('done');
  });

  it('a flow that no route ends still has a way out', () => {
    const endless = chain('c')
      .flow('f', (f) => f.step('again', () => finish(1), { next: 'again' }))
      .step('next', pass);

    expect(after(machineOf(endless), 'f/again.done', 'f.exit').value).toBe('next');
  });

  it('waits and a dynamic block each end by one event', () => {
    const waits = chain('c')
      .waitFor('w')
      .sleep('s', '1h')
      .dynamic('d', () => chain('built'));

    expect(after(machineOf(waits), 'w.answer', 's.wake', 'd.done').status).toBe('done');
  });

  it('a retry starts its block over, and a fallback takes its place', () => {
    const options = { retry: 2, fallback: chain('other').step('s', pass) };
    const m = machineOf(chain('c').group('g', (c) => c.step('a', pass).step('b', pass), options));

    expect(after(m, 'g/a.done', 'g.retry').value).toEqual({ g: 'a' });
    expect(after(m, 'g.failed').value).toEqual({ '(fallback g)': 's' });
    expect(after(m, 'g.failed', 'g/(fallback)/s.done').status).toBe('done');
  });

  it('a block with when is run or skipped', () => {
    const m = machineOf(chain('c').step('s', pass, { when: () => true }));

    expect(after(m, 's.run').value).toBe('s');
    expect(after(m, 's.skip').status).toBe('done');
  });

  it('blocks that hold nothing are still reached', () => {
    const hollow = chain('c')
      .group('g', pass)
      .race('r', { x: pass, y: one('s') })
      .loop('l', pass, { times: 1 });

    expect(reachedBlocks(machineOf(hollow), OWN_EVENTS)).toEqual(['g', 'l', 'r', 'r/y/s']);
    expect(after(machineOf(chain('c')), 'pass').status).toBe('done');
  });
});

describe('a name in a statechart', () => {
  const NAMES = [
    ...['a', 'a.b', 'a%2Eb', 'a.done', '.', '.a', '#a', '#', 'a b', ' ', '*', 'a.*', '\\', 'a\\.b'],
    ...['a/b', '%', '$end', '1', 'a\nb', '日本語', '\ud800', 'xstate', 'xstate.stop', 'toJSON'],
    ...['__proto__', '%5F_proto__', 'constructor', 'toString', 'done', '(done)', '(empty)'],
    ...['(waiting)', '(choosing)', '(next round)', '(when a)', '(fallback a)', '(route a)'],
  ];

  it.each(NAMES)('stays text when it is %j', (name) => {
    const warn = vi.spyOn(console, 'warn');
    const arms = { [name]: one(name), other: one(name) };
    const machine = machineOf(
      chain(name)
        .step(name, pass, { retry: 2, when: () => true, fallback: pass })
        .branch('branch', () => name, arms)
        .race('race', arms)
        .loop('loop', one(name), { times: 1 })
        .graph('graph', (g) =>
          g
            .step(name, pass)
            .step('second', pass, { after: [name] })
            .step('third', pass, { after: [name, 'second'] }),
        )
        .flow('flow', (f) => f.step(name, pass, { route: () => name, next: { [name]: null } })),
    );
    const states = statesOf(machine.root);

    expect(reachedBlocks(machine, OWN_EVENTS)).toHaveLength(15);
    expect(reachedBlocks(machine)).toHaveLength(15);
    expect(states.filter(({ meta }) => meta?.name === name)).toHaveLength(8);
    expect(new Set(states.map(({ id }) => id)).size).toBe(states.length);
    expect(states.filter(({ key }) => key.startsWith('$'))).toEqual([]);
    expect(warn).not.toHaveBeenCalled();
  });

  it('stays apart from its neighbours, and so do its events', () => {
    const options = { when: () => true, fallback: pass };
    const all = NAMES.reduce((c, name) => c.step(name, pass, options), chain('c'));
    const machine = machineOf(all);

    expect(reachedBlocks(machine)).toHaveLength(NAMES.length);
    expect(machine.events).toHaveLength(NAMES.length * 5);
  });

  it('may be empty, as a route', () => {
    const next = { '': null, '%': 's' };
    const m = machineOf(chain('c').flow('f', (f) => f.step('s', pass, { route: () => '', next })));

    expect(after(m, 'f/s.done', 'f/s.route.%25', 'f/s.done', 'f/s.route.%').status).toBe('done');
  });
});
