/** The two ways in which a run outlives its process, and the depths at which each case is tried. */

import { memoryStore, type RestoreOptions, type Run, type Store } from 'stepchart';
import { beforeEach } from 'vitest';
import { containers, nestings, type Container } from '../blocks/containers.js';
import { useScene } from '../blocks/scene.js';
import { idle } from '../support/clock.js';

export const MEDIA = ['a checkpoint', 'a store'] as const;

const TWO_DEEP = ['loop in parallel', 'forEach in dynamic', 'graph in flow', 'branch in forEach'];

export const depths: Container[] = [
  { kind: 'the chain itself', add: (c, body) => body(c), inside: '', shape: (output) => output },
  ...containers,
  ...nestings().filter(({ kind }) => TWO_DEEP.includes(kind)),
];

export const scene = useScene();

let store: Store;
beforeEach(() => void (store = memoryStore()));

export function through(medium: (typeof MEDIA)[number]) {
  const stored = medium === 'a store';
  const start = (chain, input?: unknown, options?: object): Run =>
    scene.start(chain, input, { ...(stored && { store }), ...options });

  /** Stops the run. What it gives brings the run back, any number of times. */
  async function stop(run: Run) {
    const text = stored ? '' : run.checkpoint();
    await run.detach();
    return async (chain, options?: RestoreOptions): Promise<Run> => {
      const all = { clock: scene.clock, ...options };
      return stored ? chain.open(run.id, { store, ...all }) : chain.restore(text, all);
    };
  }

  return {
    start,
    stop,
    /** Starts a run, and moves the clock on by `ms`. */
    async after(ms: number, chain, input?: unknown, options?: object): Promise<Run> {
      const run = start(chain, input, options);
      await scene.clock.advance(ms);
      return run;
    },
    /** Starts a run, and moves the clock to its end. */
    async ended(chain, input?: unknown, options?: object): Promise<Run> {
      const run = start(chain, input, options);
      await scene.end(run);
      return run;
    },
    /** Stops the run, brings it back with `chain`, and lets it come to rest. */
    async restart(run: Run, chain, options?: RestoreOptions): Promise<Run> {
      const next = await (await stop(run))(chain, options);
      await idle();
      return next;
    },
  };
}

export const completedWith = (output: unknown) => ({ status: 'completed', output });
