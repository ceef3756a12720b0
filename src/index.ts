export type { Clock } from '../machines/model/clock.js';
export type { LogLevel, Nothing, StepContext } from '../machines/model/context.js';
export { fail, finish, pending, skip } from '../machines/model/directives.js';
export type { Finish, Pending, Skip } from '../machines/model/directives.js';
export type { Duration } from '../machines/model/duration.js';
export {
  AnswerError,
  BlockedError,
  CancelledError,
  ConflictError,
  DefinitionError,
  FatalError,
  LimitError,
  PendingError,
  RestoreError,
  RouteError,
  StepchartError,
  StepError,
  TimeoutError,
  ValidationError,
} from '../machines/model/errors.js';
export type { Breakpoint, HeldBlock } from '../machines/record/debugger.js';
export type { RunEvent, RunEventType } from '../machines/record/events.js';
export type { Logger } from '../machines/record/logger.js';
export type { RunResult, RunStatus } from '../machines/record/result.js';
export type { StepRecord, StepStatus } from '../machines/record/steps.js';
export type { OpenWait } from '../machines/record/waits.js';
export type { ChainEvent } from '../machines/run.js';
export type { AnyWrapper, Wrapper } from './blocks/step.js';
export { chain, type Chain } from './builder/chain.js';
export type { AnyChain, InputOf, OutputOf } from './builder/inference.js';
// The declaration of a generic helper names these. Spelt out, it would grow tenfold with each block.
export type { Fixed, NextValue, ResultEntry, WithEntry } from './builder/inference.js';
// An interface cannot be spelt out, and a step may return its `ctx`.
export type { Context as ResolvedContext } from '../machines/model/context.js';
// TypeScript infers through this name, so the entry points of ready-made steps cannot each have a copy.
export type { ReadyMadeContext } from './builder/stage.js';
export type { Codec } from '../machines/model/tree.js';
export { memoryStore } from './durable/memory-store.js';
export type {
  ListOptions,
  PruneOptions,
  RunPage,
  Store,
  StoredRun,
  StoredRunInfo,
  StoreWrite,
} from './durable/store.js';
export type { RestoreOptions } from './options/restore.js';
export type { ChainOptions } from './options/header.js';
export type { CleanupOutcome } from './options/policy.js';
export type { RetryOptions } from './options/retry.js';
export type { MachineOptions, RunOptions } from './options/run.js';
export type { RunDebugger } from './run/debug.js';
export type { Run } from './run/handle.js';
export type { KnownWaits, WaitHandle } from './run/known-waits.js';
export type { RunSnapshot } from './run/snapshot.js';
export type { ChainMachine } from './run/start.js';
