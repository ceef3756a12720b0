/** Each kind of block that holds a body, in a form that runs that body once on the block's input. */

import { chain } from 'stepchart';

export interface Container {
  readonly kind: string;
  /** Adds the block, named `box`, to the chain `c`. */
  readonly add: (c, body, options?: object) => ReturnType<typeof chain>;
  /** The path of a block of the body, up to its name. */
  readonly inside: string;
  /** The block's output, given the body's. */
  readonly shape: (output: unknown) => unknown;
}

const same = (output: unknown): unknown => output;

export const containers: Container[] = [
  { kind: 'group', add: (c, body, o) => c.group('box', body, o), inside: 'box/', shape: same },
  {
    kind: 'nested chain',
    add: (c, body, o) => c.group('box', body(chain('inner')), o),
    inside: 'box/',
    shape: same,
  },
  {
    kind: 'dynamic',
    add: (c, body, o) => {
      const built = body(chain('built'));
      return c.dynamic('box', () => built, o);
    },
    inside: 'box/',
    shape: same,
  },
  {
    kind: 'branch',
    add: (c, body, o) => c.branch('box', () => 'arm', { arm: body }, o),
    inside: 'box/arm/',
    shape: same,
  },
  {
    kind: 'parallel',
    add: (c, body, o) => c.parallel('box', { arm: body }, o),
    inside: 'box/arm/',
    shape: (arm) => ({ arm }),
  },
  {
    kind: 'race',
    add: (c, body, o) => c.race('box', { arm: body }, o),
    inside: 'box/arm/',
    shape: same,
  },
  {
    kind: 'forEach',
    add: (c, body, o) => c.forEach('box', body, { items: (input) => [input], ...o }),
    inside: 'box[0]/',
    shape: (item) => [item],
  },
  {
    kind: 'graph',
    add: (c, body, o) => c.graph('box', (g) => g.group('node', body), o),
    inside: 'box/node/',
    shape: (node) => ({ node }),
  },
  {
    kind: 'loop',
    add: (c, body, o) => c.loop('box', body, { times: 1, ...o }),
    inside: 'box[0]/',
    shape: same,
  },
  {
    kind: 'flow',
    add: (c, body, o) => c.flow('box', (f) => f.group('node', body), o),
    inside: 'box[0]/node/',
    shape: same,
  },
];

export const only = (...kinds: string[]): Container[] =>
  containers.filter(({ kind }) => kinds.includes(kind));

export const except = (...kinds: string[]): Container[] =>
  containers.filter(({ kind }) => !kinds.includes(kind));

/** Each of `kinds` alone, and inside each of them. The options go to the outer block. */
export const nestings = (kinds = containers): Container[] => [
  ...kinds,
  ...kinds.flatMap((outer) =>
    kinds.map((inner) => ({
      kind: `${inner.kind} in ${outer.kind}`,
      add: (c, body, options) => outer.add(c, (o) => inner.add(o, body), options),
      inside: outer.inside + inner.inside,
      shape: (output) => outer.shape(inner.shape(output)),
    })),
  ),
];
