import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { DEPTH, specs } from './arbitrary.js';
import { timeAt } from './commands.js';
import { interpret } from './interpreter/interpret.js';
import { allBlocks, childrenOf, type Block } from './spec.js';

const KINDS = [
  ...['step', 'tap', 'sleep', 'waitFor', 'branch', 'group', 'dynamic'],
  ...['parallel', 'race', 'forEach', 'graph', 'loop', 'flow'],
];
const OPTIONS = [
  'into',
  'when',
  'fallback',
  'retry',
  'timeout',
  'input',
  'output',
  'undo',
  'cleanup',
];

const pairs = (firsts: string[], seconds: string[]): string[] =>
  firsts.flatMap((first) => seconds.map((second) => `${first} ${second}`));

const depthOf = (blocks: readonly Block[]): number =>
  Math.max(-1, ...blocks.map((block) => 1 + depthOf(childrenOf(block))));

describe('the generator', () => {
  // The same sample on every run, so that no switch can make a rare outcome go missing.
  const sample = fc.sample(specs, { seed: 1, numRuns: 400 });
  const seen = new Set<string>();
  let tied = 0;

  beforeAll(async () => {
    for (const [at, spec] of sample.entries()) {
      const alone = await interpret(spec);
      const cancelled = await interpret(spec, timeAt((at * 37) % 100, alone.result.durationMs));
      if (alone.tied) tied++;
      for (const run of [alone, cancelled])
        if (!run.tied) run.seen.forEach((each) => seen.add(each));
    }
  }, 60_000);

  const missing = (wanted: string[]): string[] => wanted.filter((each) => !seen.has(each));

  it('puts every option on every kind of block', () => {
    const written = sample
      .flatMap(({ body }) => allBlocks(body.blocks))
      .flatMap(({ kind, options }) => pairs([kind], Object.keys(options)));
    expect(new Set(written)).toEqual(new Set(pairs(KINDS, OPTIONS)));
  });

  it('nests blocks to its full depth', () => {
    expect(Math.max(...sample.map(({ body }) => depthOf(body.blocks)))).toBe(DEPTH);
  });

  it('makes every kind of block complete, fail and be cancelled', () => {
    expect(missing(pairs([...KINDS, 'run'], ['completed', 'failed', 'cancelled']))).toEqual([]);
  });

  it('reaches every way to skip, retry, recover and unwind', () => {
    const wanted = [
      ...pairs(['step', 'branch', 'when'], ['skipped']),
      ...pairs(['when'], ['failed', 'cancelled']),
      ...pairs(['retried'], ['from start', 'from failed', 'after pending']),
      ...pairs(['fallback function', 'fallback chain'], ['completed', 'failed', 'cancelled']),
      ...pairs(['undo', 'cleanup'], ['completed', 'failed']),
      ...pairs(['member failed under'], ['cancel', 'wait', 'collect', 'race']),
      ...pairs(['items as'], ['array', 'iterator', 'stream']),
      ...pairs(['failed with'], ['Flaky', 'FatalError', 'TimeoutError', 'ValidationError']),
      ...pairs(['failed with'], ['PendingError', 'RouteError', 'LimitError', 'AggregateError']),
      ...[
        'finished early',
        'resumed kept work',
        'timed out',
        'cleanup uncertain',
        'cancel ignored',
      ],
      ...['nested chain', 'flow caught', 'node blocked'],
    ];
    expect(missing(wanted)).toEqual([]);
  });

  it('leaves the order of events open in few chains', () => {
    expect(tied / sample.length).toBeLessThan(0.15);
  });
});
