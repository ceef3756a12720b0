export type { AnyCondition, Condition } from './conditions.js';
export type { ReconcileOptions, StepCondition } from './options.js';
export type { ReconcileResult } from './pass.js';
export { reconcile } from './reconcile.js';
