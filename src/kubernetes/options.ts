import * as z from 'zod';
import { A_DURATION, toMilliseconds, type Duration } from '../../machines/port.js';
import type { Run } from '../core/index.js';
import { A_TYPE, FINISHED, REASON, TYPE, type AnyCondition, type Condition } from './conditions.js';

export interface StepCondition {
  /** Default: the block's name in CamelCase. */
  type?: string;
  /** The reason of a success. Default `Completed`. */
  reason?: string;
  /** The message of a success. Default: what the step last reported. */
  message?: string;
}

export interface ReconcileOptions<Other extends AnyCondition = AnyCondition> {
  /** The resource's `status.conditions`. They are never changed in place. */
  conditions?: readonly Other[] | null;
  /** The resource's `metadata.generation`. */
  generation: number;
  /**
   * Writes the whole list, and is awaited before the next block. If it throws, the pass ends. After a
   * conflict, `merge` puts this pass's conditions into a list that has been read anew, and later calls
   * build on that list.
   */
  save(
    this: void,
    conditions: (Other | Condition)[],
    merge: (latest: readonly Other[] | null | undefined) => (Other | Condition)[],
  ): unknown;
  /** By top-level name: its condition, the type alone, or `false` for a block that runs in every pass. */
  steps?: Record<string, StepCondition | string | false>;
  /** By path: what a `waitFor` is answered with. `undefined` is no answer. */
  answers?: Record<string, unknown>;
  /** Default: 3 s while pending with no delay of its own, 10 s after an error, 30 s after success. */
  requeue?: { pending?: Duration; error?: Duration; success?: Duration };
  /** Is given the pass's run before its first step. */
  onRun?: (run: Run) => unknown;
}

const callback = (fix: string): z.ZodType => z.custom((value) => typeof value === 'function', fix);
const duration = z.custom((value) => toMilliseconds(value) !== undefined, `Use ${A_DURATION}`);
const type = z.string().regex(TYPE, A_TYPE);
const reason = z
  .string()
  .regex(REASON, 'Use one CamelCase word of up to 1,024 ASCII letters and digits')
  .refine((word) => word !== FINISHED, `Use another word, since "${FINISHED}" stands for finish()`);
const step = z.strictObject({ type, reason, message: z.string() }).partial();

const OWN = {
  conditions: z.array(z.looseObject({ type: z.string(), status: z.string() })).nullish(),
  generation: z.int("Give the resource's metadata.generation").min(0),
  save: callback('Give a function that writes the conditions'),
  steps: z
    .record(
      z.string(),
      z.union([type, step, z.literal(false)], 'Use a type, { type, reason, message } or false'),
    )
    .optional(),
  answers: z.record(z.string(), z.unknown()).optional(),
  requeue: z
    .strictObject({ pending: duration, error: duration, success: duration })
    .partial()
    .optional(),
  onRun: callback('Use a function').optional(),
  signal: z.instanceof(AbortSignal).optional(),
};

/** The options of a run that a pass takes as they are. The run checks them. */
export const HANDED_ON = ['id', 'services', 'data', 'grace', 'logger', 'clock', 'inspect'] as const;

export const OPTIONS = z.strictObject({
  ...OWN,
  ...Object.fromEntries(HANDED_ON.map((name) => [name, z.unknown().optional()])),
});
