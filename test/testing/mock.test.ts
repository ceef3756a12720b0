import { chain } from 'stepchart';
import { mock } from 'stepchart/testing';
import { describe, expect, it, vi } from 'vitest';

const real = () => 'real';
const fake = () => 'fake';
const one = (c) => c.step('s', real);

describe('mock', () => {
  it.each([
    ['s', one(chain('c'))],
    ['g/s', chain('c').group('g', one(chain('inner')))],
    ['b/x\\/y/s', chain('c').branch('b', () => 'x/y', { 'x/y': one })],
    ['d/s', chain('c').dynamic('d', () => one(chain('built')))],
    ['p/a/s', chain('c').parallel('p', { a: one })],
    ['e/s', chain('c').forEach('e', one)],
    ['g/s', chain('c').graph('g', one)],
    ['l/s', chain('c').loop('l', one, { times: 1 })],
    ['f/s', chain('c').flow('f', one)],
    [
      'a/fallback/s',
      chain('c').step('a', () => JSON.parse(''), { fallback: one(chain('instead')) }),
    ],
  ])('replaces %s, and leaves the chain as it was', async (path, c) => {
    expect(JSON.stringify(await mock(c, { [path]: fake }).run([1]))).toContain('fake');
    expect(JSON.stringify(await c.run([1]))).toContain('real');
  });

  it('prefers a path with an index, also inside another chain', async () => {
    const c = chain('c').forEach('e', one);
    expect(await mock(c, { 'e[1]/s': fake }).run([1, 2])).toEqual(['real', 'fake']);
    const mocked = mock(c, { 'e/s': () => 'any', 'e[0]/s': fake });
    expect(
      await chain('outer')
        .forEach('o', mocked)
        .run([[1, 2], [3]]),
    ).toEqual([['fake', 'any'], ['fake']]);
  });

  it('replaces hooks, and keeps the options of the step', async () => {
    const [undo, cleanup, theirs] = [vi.fn(), vi.fn(), vi.fn()];
    const failing = vi.fn(() => Promise.reject(new Error('no')));
    const c = chain('c')
      .step('a', real, { undo: theirs, cleanup: theirs })
      .step('b', real, { retry: { attempts: 2, delay: 0 } });
    await expect(mock(c, { a: { undo, cleanup }, b: failing }).run()).rejects.toThrow('no');
    expect([undo, cleanup, theirs, failing].map((each) => each.mock.calls.length)).toEqual([
      1, 1, 0, 2,
    ]);
    expect(undo.mock.calls[0][0]).toBe('real');
  });

  it.each([
    [{ 'lines/resreve': fake }, /names no block\. Did you mean "lines\/reserve"\?/],
    [{ lines: fake }, /"lines", which is a forEach and no step/],
    [{ 'lines/reserve': { undo: fake } }, /has no undo/],
    [{ 'lines/reserve': { redo: fake } }, /redo/],
    [{ 'lines/reserve': 5 }, /5/],
  ])('refuses %o', (mocks, message) => {
    expect(() =>
      mock(
        chain('c').forEach('lines', (c) => c.step('reserve', real)),
        mocks as never,
      ),
    ).toThrow(message);
  });
});
