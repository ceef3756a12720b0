/** All that `src/` may use of `machines/`. */

// The block tree, errors and plain functions; and each kind of block, for the front ends that make blocks.
export * from './model/index.js';
export * from './blocks/index.js';
export type { OnError, PoolBlock } from './pool/members.js';
export { isPlainObject, REDUCER_NAMES, reducerWants, type Values } from './runtime/data.js';
export { afterMacrotask } from './runtime/event-loop.js';
export { CALLED_BY, CLOCK, type CalledBy } from './tasks/context.js';

// Making a run, and acting on one. Each operation is a method of `LiveRun`.
export { LiveRun, rootChart } from './live-run.js';
export type { ChainEvent } from './charts/commands.js';
export type { RunSettings } from './runtime/run-parts.js';
export { LOG_LEVELS, type Logger } from './runtime/logger.js';

// What a run shows. All of it is read-only.
export { ChartView, endsTask, isRootChart, runIdOfChart, snapshotIfAny } from './actor-views.js';
export type { Breakpoint, Edit, HeldBlock } from './runtime/debugger.js';
export { EVENT_TYPES, Listeners, type RunEvent, type RunEventType } from './runtime/events.js';
export type { Interceptor, Observation } from './runtime/record.js';
export type { RunResult, RunStatus } from './runtime/result.js';
export type { RunSnapshot } from './runtime/snapshot.js';
export type { StepRecord, StepStatus } from './runtime/steps.js';
export type { BlockView, BodyView } from './runtime/views.js';
export type { OpenWait, WaitBlock } from './runtime/waits.js';

// A journal that is being written, or has been read and is not yet a run.
export { isMove, type Entry } from './journal/entries.js';
export { checkFit } from './journal/fit.js';
export { Page } from './journal/page.js';
export type { Loaded, Saver } from './journal/pages.js';
export { snapshotOf } from './journal/peek.js';
export { seedRetry } from './journal/retry.js';
export { rewind } from './journal/rewind.js';
export type { Head, Receipt } from './runtime/facts.js';

// For a front end that has a kind of block of its own.
export { first, type BlockKind, type Named, type State, type Transition } from './charts/chart.js';
export type { BlockFrame } from './runtime/block-frame.js';
export type { Cursor } from './runtime/cursor.js';
