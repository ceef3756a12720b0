import { chain, skip } from 'stepchart';
import { toDot, toMermaid } from 'stepchart/diagram';
import { describe, expect, it, vi } from 'vitest';
import { describeDrawn, nodeNamed, TIMEOUT } from './drawing.js';
import { release } from './release.js';

vi.setConfig({ testTimeout: TIMEOUT });

const pass = (value) => value;
const boom = () => {
  throw new Error('boom');
};

async function awaitingApproval() {
  const run = release.start(1);
  await vi.waitFor(() => expect(run.getSnapshot().waiting).toHaveLength(1), TIMEOUT);
  return run;
}

const lastLines = (drawing, names: string[]) =>
  names.map((name) => nodeNamed(drawing, name).lines.at(-1));

describeDrawn('a diagram of a run', (draw) => {
  it('gives each status in words and by a colour', async () => {
    const run = await awaitingApproval();
    const drawing = await draw(release, { run });
    run.cancel();

    const names = ['fetch', 'upload', 'channel', 'approval', 'mail'];
    expect(lastLines(drawing, ['release', ...names])).toEqual([
      'waiting',
      'completed, attempt 2',
      '1 failed, 2 completed',
      'running',
      'waiting',
      'mail',
    ]);
    expect(new Set(names.map((name) => nodeNamed(drawing, name).fill)).size).toBe(5);
  });

  it('finds the blocks inside every kind of block', async () => {
    const run = await awaitingApproval();
    const drawing = await draw(release, { run });
    run.cancel();

    const inner = ['lint', 'unit', 'tar', 'render', 'ping', 'check'];
    expect(lastLines(drawing, inner)).toEqual(inner.map(() => 'completed'));
    expect(lastLines(drawing, ['ask', 'fix'])).toEqual(['2 completed', 'fix']);
  });

  it('shows what was skipped, undone and blocked, and a fallback that ran', async () => {
    const failing = chain('c')
      .step('idle', () => skip())
      .step('risky', boom, { fallback: chain('rescue').step('saved', pass) })
      .step('book', pass, { undo: pass })
      .graph('g', (g) => g.step('bad', boom).step('late', pass, { after: ['bad'] }), {
        onError: 'wait',
      });
    const drawing = await draw(failing, { run: await failing.start(1).result });

    expect(lastLines(drawing, ['c', 'idle', 'saved', 'book', 'bad', 'late'])).toEqual([
      'failed',
      'skipped',
      'completed',
      'undone',
      'failed',
      'blocked',
    ]);
  });

  it('shows only the latest attempt of a body that was retried', async () => {
    let calls = 0;
    const retried = chain('c').group('g', (c) => c.step('a', () => calls++ || boom()), {
      retry: 2,
    });
    const drawing = await draw(retried, { run: await retried.start(1).result });

    expect(lastLines(drawing, ['g', 'a'])).toEqual(['completed, attempt 2', 'completed']);
  });

  it('does not take a name for a path or an index', async () => {
    const odd = chain('c')
      .forEach('a', (c) => c.step('b', pass))
      .step('a[0]/b', pass)
      .branch('x\\', () => '[1]/', { '[1]/': (c) => c.step('inner', boom) });
    const drawing = await draw(odd, { run: await odd.start([1, 2]).result });

    const expected = ['2 completed', 'completed', 'failed'];
    expect(lastLines(drawing, ['b', 'a[0]/b', 'inner'])).toEqual(expected);
  });
});

describe.each([toMermaid, toDot])('%o', (write) => {
  const one = chain('one').step('a', pass);

  it('calls nothing of the chain', () => {
    const called = vi.fn();
    write(chain('c').step('a', called, { when: called }).dynamic('b', called).sleep('c', called));

    expect(called).not.toHaveBeenCalled();
  });

  it('takes a handle, a snapshot, a result, or a result that went through JSON', async () => {
    const run = one.start(1);
    const result = await run.result;
    const forms = [run, run.getSnapshot(), result, JSON.parse(JSON.stringify(result))];

    expect(new Set(forms.map((form) => write(one, { run: form }))).size).toBe(1);
    expect(write(one, { run })).not.toBe(write(one));
  });

  it('keeps to the moment of a snapshot', async () => {
    const run = await awaitingApproval();
    const snapshot = run.getSnapshot();
    const then = write(release, { run });
    await run.answer('channel/stable/approval');
    await run.result;

    expect(write(release, { run: snapshot })).toBe(then);
    expect(write(release, { run })).not.toBe(then);
  });

  it.each([
    ['a machine', () => write(one.toMachine()), /as its chain\. Give it a whole chain/],
    ['an unknown option', () => write(one, { colour: 1 }), /chain "one".*"colour".*"run" or/],
    ['a direction', () => write(one, { direction: 'LR' }), /"LR".*"down" or "right"/],
    ['a promise', () => write(one, { run: one.start(1).result }), /a Promise.*awaited result/],
    ['odd records', () => write(one, { run: { status: 'failed', steps: [1] } }), /as "run"/],
  ])('refuses %s', (_, call, message) => {
    expect(call).toThrow(expect.objectContaining({ name: 'DefinitionError' }));
    expect(call).toThrow(message);
  });

  it('refuses a run of another chain', async () => {
    const run = await chain('other').step('b', pass).start(1).result;

    expect(() => write(one, { run })).toThrow(/chain "one".*the block "b".*the same chain/);
  });
});
