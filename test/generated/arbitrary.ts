/** Generates specs. Every choice shrinks towards a plain step that succeeds. */
import fc, { type Arbitrary } from 'fast-check';
import type { Act, Block, Body, Header, Kind, Options, Retry, Script, Spec } from './spec.js';

export const DEPTH = 4;

type Weights<Key extends string> = Partial<Record<Key, number>>;

function weighted<Key extends string>(weights: Weights<Key>): Arbitrary<Key> {
  const entries = Object.entries(weights) as [Key, number][];
  return fc.constantFrom(...entries.flatMap(([key, weight]) => Array<Key>(weight).fill(key)));
}

/** Present one time in `odds`. */
function rarely<Value>(odds: number, arbitrary: Arbitrary<Value>): Arbitrary<Value | undefined> {
  const absent = { weight: odds - 1, arbitrary: fc.constant(undefined) };
  return fc.oneof({ withCrossShrink: true }, absent, { weight: 1, arbitrary });
}

const between = (min: number, max: number) => fc.nat(max - min).map((n) => n + min);
const some = <Value>(each: Arbitrary<Value>, minLength: number, maxLength: number) =>
  fc.array(each, { minLength, maxLength, size: 'max' });

function act(does: Weights<Act['does']>): Arbitrary<Act> {
  return fc.record({
    does: weighted(does),
    takes: fc.constantFrom<Act['takes'][]>(0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 6, 'sync', 'microtask'),
    onAbort: weighted({ throw: 2, ignore: 1, hurry: 1 }),
  });
}

const script = (does: Weights<Act['does']>): Arbitrary<Script> => some(act(does), 1, 3);
const THROWS = { flaky: 2, broken: 1, fatal: 1 };

/** The more `calm`, the more seldom things go wrong, and the further a run gets. */
function scripts(calm: number) {
  const work = script({
    ...{ object: 24 * calm, list: 2, map: 1, text: 1, skip: 2, finish: 2 },
    ...{ pending: 2, poll: 1, flaky: 7, broken: 2, fatal: 1 },
  });
  return {
    // A step that only ever asked to be called again would never end.
    work: work.filter((acts) => acts.some(({ does }) => does !== 'pending' && does !== 'poll')),
    chore: script({ object: 36 * calm, ...THROWS }),
    question: script({ yes: 30 * calm, no: 14 * calm, ...THROWS }),
    resolver: script({ a: 20 * calm, b: 8, c: 2, none: 4, ...THROWS }),
    route: script({ a: 16 * calm, b: 12, none: 4, c: 1, ...THROWS }),
    schema: weighted({ accept: 3 * calm, convert: 4 * calm, picky: 2, refuse: 1 }),
  };
}

const retries = (calm: number): Arbitrary<Retry> =>
  fc.record({
    attempts: fc.constantFrom(2, 2, 3, 3, 1),
    delay: rarely(2, between(0, 2)),
    growth: rarely(2, weighted({ factor: 1, capped: 1, function: 1 })),
    within: rarely(6, between(1, 8)),
    on: rarely(4, weighted({ class: 1, pattern: 1, predicate: 1 })),
    from: rarely(2, weighted({ failed: 4, start: 1 })),
    before: rarely(4, scripts(calm).chore),
  });

const hooks = (calm: number) =>
  fc.record({
    run: scripts(calm).chore,
    retry: rarely(6, fc.record({ attempts: between(2, 3), delay: rarely(2, between(0, 1)) })),
    timeout: rarely(8 * calm, between(0, 3)),
  });

const pool = {
  concurrency: rarely(2, between(1, 3)),
  onError: rarely(2, weighted({ wait: 3, collect: 3, cancel: 1 })),
};

/** Bodies get longer timeouts than steps, so that they strike at any point of the work. */
const timeout = (depth: number) => between(0, 3 + depth * 5);

interface Level {
  readonly block: Arbitrary<Block>;
  readonly node: Arbitrary<Block>;
  readonly body: Arbitrary<Body>;
  readonly chain: Arbitrary<Body>;
}

/** Items that start together would otherwise reach their sleeps and timeouts together. */
const STAGGER: Block = {
  kind: 'tap',
  name: '',
  options: {},
  run: [{ does: 'object', takes: 0, onAbort: 'throw' }],
};

/** Blocks with up to `depth` levels of blocks inside them. */
function level(depth: number, calm: number): Level {
  const inner = depth > 0 ? level(depth - 1, calm) : undefined;
  const { work, chore, question, resolver, route, schema } = scripts(calm);
  const [retry, hook] = [retries(calm), hooks(calm)];
  const header: Arbitrary<Header> = fc.record({
    input: rarely(10, schema),
    timeout: rarely(8, timeout(depth + 1)),
    retry: rarely(8, retry),
    stepTimeout: rarely(10 * calm, between(1, 4)),
  });
  const standIn = fc.record({ run: script({ object: 12, skip: 2, finish: 1, ...THROWS }) });
  const options = (height: number): Arbitrary<Options> =>
    fc.record({
      into: rarely(12, fc.constantFrom('x', 'y')),
      when: rarely(10, question),
      fallback: rarely(6, inner ? fc.oneof(standIn, standIn, inner.chain) : standIn),
      retry: rarely(3, retry),
      timeout: rarely(height > 0 ? 6 : 6 * calm, timeout(height)),
      input: rarely(16, schema),
      output: rarely(16, schema),
      undo: rarely(height > 0 ? 4 : 2, hook),
      cleanup: rarely(3, hook),
    });
  const kind = (name: Kind, own: Record<string, Arbitrary<unknown>>, height = depth) =>
    fc.record({
      kind: fc.constant(name),
      name: fc.constant(''),
      ...own,
      options: options(height),
    }) as Arbitrary<Block>;
  const pick = (...choices: [number, Arbitrary<Block>][]) =>
    fc.oneof(
      { withCrossShrink: true },
      ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })),
    );

  const calls = { run: work, wraps: rarely(10, between(1, 2)) };
  const steps = pick([5, kind('step', calls, 0)], [1, kind('tap', calls, 0)]);
  const ticks = between(0, 3);
  const flag = rarely(3, fc.constant(true));
  const sleep = { ticks, as: weighted({ duration: 2, date: 1 }), ask: rarely(2, chore) };
  const waitFor = { ticks, schema: flag, prompt: rarely(3, chore), early: flag };
  const leaf = pick([8, steps], [1, kind('sleep', sleep, 0)], [1, kind('waitFor', waitFor, 0)]);

  let [block, node] = [leaf, steps];
  if (inner) {
    const { body, chain } = inner;
    const arms = some(body, 1, 3);
    const group = kind('group', { body });
    const items = fc.record({
      run: chore,
      as: weighted({ array: 1, iterator: 1, stream: 2 }),
      pulls: some(act({ object: 40, ...THROWS }), 0, 4),
    });
    const staggered = body.map((each) => ({ ...each, blocks: [STAGGER, ...each.blocks] }));
    const item = fc.oneof(body, staggered, staggered);
    const graphNode = fc.record({
      block: inner.node,
      after: some(fc.nat(3), 0, 2),
      priority: rarely(4, between(-1, 1)),
    });
    const flowNode = fc.record({
      block: inner.node,
      route: rarely(2, route),
      back: fc.nat(2),
      catch: rarely(3, fc.nat(2)),
    });
    const loop = {
      body,
      while: rarely(3, question),
      until: rarely(3, question),
      times: fc.constantFrom(2, 2, 2, 1, 3, 0, undefined),
      delay: rarely(3, between(0, 1)),
      max: fc.constantFrom(3, 3, 2),
    };
    const forEach = { body: item, items: rarely(2, items), discard: rarely(5, fc.constant(true)) };
    node = pick([2, steps], [1, group]);
    block = pick(
      [11 - 2 * depth, leaf],
      [2, group],
      [1, kind('branch', { run: resolver, arms })],
      [1, kind('dynamic', { run: chore, body: chain })],
      [2, kind('parallel', { arms, ...pool })],
      [1, kind('race', { arms })],
      [2, kind('forEach', { ...forEach, ...pool })],
      [1, kind('graph', { nodes: some(graphNode, 1, 4), ...pool })],
      [1, kind('loop', loop)],
      [1, kind('flow', { nodes: some(flowNode, 1, 3), maxVisits: between(1, 2) })],
    );
  }
  const blocks = fc.oneof(
    { weight: 1, arbitrary: some(block, 0, 1) },
    { weight: 3, arbitrary: some(block, 1, 1) },
    { weight: 12, arbitrary: some(block, 1, 3) },
  );
  return {
    block,
    node,
    body: fc.record({ blocks, chain: rarely(5, header) }),
    chain: fc.record({ blocks, chain: header }),
  };
}

/** Names the blocks, points edges at nodes that exist, and drops what is `undefined`. */
function complete(spec: Spec): Spec {
  let count = 0;
  const text = JSON.stringify(spec, (_, value: Block | undefined) => {
    if (!value?.kind) return value;
    const named = { ...value, name: `${value.kind}${++count}` };
    if (value.kind === 'graph') {
      const nodes = value.nodes.map((node, at) => ({
        ...node,
        after: at === 0 ? [] : [...new Set(node.after.map((other) => other % at))],
      }));
      return { ...named, nodes };
    }
    if (value.kind !== 'flow') return named;
    const nodes = value.nodes.map((node, _at, { length }) => ({
      ...node,
      back: node.back % length,
      catch: node.catch === undefined ? undefined : node.catch % length,
    }));
    return { ...named, nodes };
  });
  return JSON.parse(text) as Spec;
}

/** Depth and calm. Small chains try the corners of one block densely, and deep ones try nesting. */
const MIXES = [
  [1, 1],
  [2, 1],
  [2, 4],
  [3, 2],
  [DEPTH, 1],
  [DEPTH, 6],
] as const;

export const specs: Arbitrary<Spec> = fc
  .record({
    body: fc.oneof(
      { withCrossShrink: true },
      ...MIXES.map(([depth, calm]) => level(depth, calm).chain),
    ),
    grace: between(0, 3),
  })
  .map(complete);
