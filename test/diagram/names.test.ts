import { chain } from 'stepchart';
import { expect, it, vi } from 'vitest';
import { describeDrawn, TIMEOUT } from './drawing.js';

vi.setConfig({ testTimeout: TIMEOUT });

const pass = (value) => value;

const SYNTAX = [
  ...['end', 'subgraph', 'graph', 'node', 'n0', 'class', 'click', '__proto__', 'o', 'x'],
  ...['direction LR', 'a direction  TB', 'style a:#f00;', 'classDef a:#f00;', 'accTitle: a'],
  ...['"', '"] --> n0["', '" } a -> b { "', 'a|b', '[[a]]', '(a)', '{a}', 'a;b', 'a:::failed'],
  ...['%% a', '%%{init: {}}%%', '---', '// a', '/* a', '@{ shape: circle }'],
  ...['<b>a</b>', '<img src=x onerror=f()>', '<script>f()</script>', '<br>', '<', '>', '<!--'],
  ...['&', '&amp;', '&#60;', '#60;', '#quot;', 'ﬂ°°60¶ß', ']]>', "it's"],
  ...['`a`', '**a**', '_a_', '# a', '- a', '1. a', '[a](b)', '![a](b)', '$$a^2$$', 'fa:fa-car'],
  ...['www.example.test', 'a@example.test', '\\', 'a\\', '\\\\', '\\N', '\\G \\E', 'a\\nb', '\\l'],
  ...['größe', '日本語', 'שלום', '👩‍🚀', 'a  b', ' a'],
];

/** A chain that has `name` in every place where a person's text is drawn. */
const everywhere = (name: string) =>
  chain(name)
    .step(name, pass, { tags: [name] })
    .branch('branch', () => name, { [name]: pass })
    .flow('flow', (f) => f.step(name, pass, { route: () => name, next: { [name]: null } }));

const textOf = (parts) => parts.flatMap(({ lines }) => lines).sort();

describeDrawn('a name in a diagram', (draw) => {
  it.each(SYNTAX)('stays text when it is %j', async (name) => {
    const { nodes, edges } = await draw(everywhere(name));

    const fixed = ['branch', 'branch', 'flow', 'flow', 'end'];
    expect(textOf(nodes)).toEqual([name, name, name, `#${name}`, ...fixed].sort());
    expect(textOf(edges)).toEqual([name, name]);
    expect([nodes.length, edges.length]).toEqual([8, 7]);
  });

  it.each([
    ['a\nb\r\tc', 'a\\nb\\r\\tc'],
    ['\0\x7f\x85', '\\u0000\\u{7f}\\u{85}'],
    ['\u202eabc\u2028', '\\u{202e}abc\\u{2028}'],
    ['\ud800\uffff', '\\ud800\\u{ffff}'],
  ])('spells out what cannot be seen in %j', async (name, shown) => {
    const { edges } = await draw(everywhere(name));

    expect(textOf(edges)).toEqual([shown, shown]);
  });

  it('may be nothing but a space', async () => {
    const { nodes, edges } = await draw(everywhere(' '));

    expect([nodes.length, edges.length]).toEqual([8, 7]);
  });

  it('is wrapped at spaces, and cut short after eight lines', async () => {
    const { nodes } = await draw(
      chain('send the parcel to the address on the order').step('x'.repeat(100_000), pass),
    );

    const row = 'x'.repeat(28);
    expect(nodes.map(({ lines }) => lines)).toEqual([
      ['send the parcel to the', 'address on the order'],
      [...Array(7).fill(row), `${row}…`],
      ['end'],
    ]);
  });
});
