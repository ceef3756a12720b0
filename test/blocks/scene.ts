/** A fake clock, and steps and hooks that take time on it and write down what they did. */

import type { CleanupOutcome, Run, RunOptions, RunResult, StepContext } from 'stepchart';
import { beforeEach, expect } from 'vitest';
import { boom } from '../core/probes.js';
import { FakeClock } from '../support/clock.js';

type Step = (input: unknown, ctx: StepContext) => Promise<unknown>;

interface Startable {
  start(input: unknown, options: RunOptions): Run;
}

class Scene {
  clock = new FakeClock();
  /** `run a`, `abort a`, `undo a` and `cleanup a`, in order. */
  log: string[] = [];
  /** When the step at each path last started. */
  startedAt: Record<string, number> = {};
  /** The key of each call of a step, read as that call began. */
  keys: string[] = [];
  /** What the cleanup at each path was last told. */
  told: Record<string, CleanupOutcome> = {};

  /** A step that takes `ms`, or less if its signal aborts, and then gives `output` or its input. */
  takes(ms: number, output?: unknown): Step {
    return async (input, { path, signal, key }) => {
      this.keys.push(key);
      this.log.push(`run ${path}`);
      this.startedAt[path] = this.clock.now();
      try {
        if (ms > 0) await this.clock.sleep(ms, signal);
      } catch (reason) {
        this.log.push(`abort ${path}`);
        throw reason;
      }
      return output ?? input;
    };
  }

  /** A step that takes `ms` whatever its signal says. */
  insists(ms: number, output?: unknown): Step {
    const step = this.takes(ms, output);
    return (input, { path }) =>
      step(input, { path, signal: new AbortController().signal } as StepContext);
  }

  /** A step that throws after `ms` on its first `times` calls, and passes its input on after that. */
  fails(ms = 0, error: unknown = boom, times = Infinity): Step {
    return async (input, ctx) => {
      await this.takes(ms)(input, ctx);
      if (times-- > 0) throw error;
      return input;
    };
  }

  failsOnce = (ms = 0): Step => this.fails(ms, boom, 1);

  readonly pass = this.takes(0);

  readonly undo = (_: unknown, { path }: StepContext): void => void this.log.push(`undo ${path}`);

  readonly cleanup = (outcome: CleanupOutcome, { path }: StepContext): void => {
    this.log.push(`cleanup ${path}`);
    this.told[path] = outcome;
  };

  readonly hooks = { undo: this.undo, cleanup: this.cleanup };

  /** The paths of the lines of the log that begin with `verb`. */
  paths(verb: 'run' | 'abort' | 'undo' | 'cleanup'): string[] {
    return this.log.filter((line) => line.startsWith(verb)).map((l) => l.slice(verb.length + 1));
  }

  start(chain: Startable, input?: unknown, options?: RunOptions): Run {
    return chain.start(input, { clock: this.clock, ...options });
  }

  /** Starts a run, and moves the clock on by `ms`. */
  async after(ms: number, chain: Startable, input?: unknown): Promise<Run> {
    const run = this.start(chain, input);
    await this.clock.advance(ms);
    return run;
  }

  /** Moves the clock to the end of a run. */
  end(run: Run): Promise<RunResult> {
    return this.clock.runUntil(run.result);
  }

  cancel(run: Run): Promise<RunResult> {
    run.cancel();
    return this.end(run);
  }

  result(chain: Startable, input?: unknown): Promise<RunResult> {
    return this.end(this.start(chain, input));
  }

  /** The output of a run that has to complete. */
  async output(chain: Startable, input?: unknown): Promise<unknown> {
    const result = await this.result(chain, input);
    if (result.status === 'failed') throw result.error;
    return result.status === 'completed' ? result.output : expect.unreachable(result.status);
  }

  /** The error of a run that has to fail. */
  async error(chain: Startable, input?: unknown): Promise<Error & { path?: string }> {
    const result = await this.result(chain, input);
    return result.status === 'failed' ? result.error : expect.unreachable(result.status);
  }
}

/** A scene that is set back before each test of the file. */
export function useScene(): Scene {
  const scene = new Scene();
  beforeEach(() => {
    Object.assign(scene, { clock: new FakeClock(), log: [], keys: [], startedAt: {}, told: {} });
  });
  return scene;
}

export const causesOf = ({ errors }: RunResult): unknown[] => errors.map(({ cause }) => cause);

export const waitsOf = (run: Run): string[] => run.getSnapshot().waiting.map(({ path }) => path);
