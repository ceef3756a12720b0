import {
  list,
  LOG_LEVELS,
  quote,
  show,
  ValidationError,
  type LogLevel,
  type StepContext,
  type Values,
} from '../../machines/port.js';
import { progressOf, type StepProgress } from './progress.js';
import { checkData } from './result.js';

/** What the functions and resolvers of `fromSteps` are given. It can be destructured. */
export interface GoStepsContext<Data = Record<string, unknown>> {
  /** Aborts on a cancel, a timeout or an interrupting pause. */
  readonly signal: AbortSignal;
  getData<Key extends keyof Data & string>(this: void, key: Key): Data[Key];
  setData<Key extends keyof Data & string>(this: void, key: Key, value: Data[Key]): void;
  /** Writes several keys. */
  withData(this: void, data: Partial<Data>): GoStepsContext<Data>;
  /** Of the latest step with that name that has ended an attempt in this run. */
  getProgress(this: void, stepName: string): StepProgress | undefined;
  /** Writes to the run's `logger`, by default at `info`. */
  log(this: void, message: string, level?: LogLevel): void;
}

export type DataContext = StepContext<{ data: Values }>;

export function toGoStepsContext(ctx: DataContext): GoStepsContext {
  const context: GoStepsContext = {
    get signal() {
      return ctx.signal;
    },
    getData: (key) => (Object.hasOwn(ctx.data, key) ? ctx.data[key] : undefined),
    setData: (key, value) => ctx.set({ [key]: value }),
    withData(data) {
      ctx.set(checkData(data));
      return context;
    },
    getProgress: (stepName) => progressOf(ctx, stepName),
    log(message, level = 'info') {
      if (LOG_LEVELS.includes(level)) return ctx.log[level](message);
      throw new ValidationError(
        `Step ${quote(ctx.path)} called log() with the level ${show(level)}. Use ${list(LOG_LEVELS, 'or')}.`,
      );
    },
  };
  return context;
}
