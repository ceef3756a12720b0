/** What the other folders of `src/` may use of the core. Users get only what `src/index.ts` exports. */

export { BlockList } from './builder/block-list.js';
export { Builder } from './builder/builder.js';
export { chain, type Chain, type RunOf } from './builder/chain.js';
export { Draft, type Place } from './builder/draft.js';
export { MAX_VISITS } from './builder/flow.js';
export type {
  AnyChain,
  DataIn,
  Fixed,
  InputOf,
  NextValue,
  OutputOf,
  ResultEntry,
  ServicesIn,
  Typed,
  WithEntry,
} from './builder/inference.js';
export { defaultMax } from './builder/loop.js';
export type { CleanupOutcome } from './builder/policy.js';
export type { InputAt, ReadyMadeContext, Stage } from './builder/stage.js';
export type { AnyWrapper, Wrapper } from './builder/step.js';
export { bodyOf } from './check/brand.js';
export { badValue, checkOptions, type Checked } from './check/rules.js';
export { readRun } from './checkpoints/reading.js';
export { checkpoint } from './checkpoints/writing.js';
export { plainObject, toHeader, type ChainOptions } from './options/header.js';
export { OPEN, STORE, type CheckedRestore, type RestoreOptions } from './options/restore.js';
export { toRetryPolicy, type RetryOptions } from './options/retry.js';
export {
  MACHINE,
  randomId,
  RUN,
  runSubject,
  toSettings,
  type MachineOptions,
  type RunArgs,
  type RunOptions,
} from './options/run.js';
export { requireChain, requireRun, type WholeChain } from './run/arguments.js';
export type { RunDebugger } from './run/debug.js';
export { createHandle, liveRunOf, type Prepared } from './run/handle.js';
export { open, peek, prepareRestore } from './run/restore.js';
export type { Run } from './run/run.js';
export { prepareRun, startRun, type ChainMachine } from './run/start.js';
export { memoryStore } from './stores/memory-store.js';
export { checkList, checkPrune, ENDED, idInUse, notOwner, toPage } from './stores/store-rules.js';
export {
  checkVersion,
  filtersOf,
  fromColumn,
  RUN_COLUMNS,
  toColumn,
  toInfo,
  toListed,
  untilItSucceeds,
  type Row,
} from './stores/store-tables.js';
export type {
  ListOptions,
  PruneOptions,
  RunPage,
  Store,
  StoredRun,
  StoredRunInfo,
  StoreWrite,
} from './stores/store.js';
export { serializerOf } from './values/values.js';
export * as is from './check/rules.js';
export type { KnownWaits, WaitHandle } from './run/known-waits.js';
