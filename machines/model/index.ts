/** What the port hands on of the model: the block tree, errors, and plain functions. None holds a run. */

export { throwIfAborted } from './abort.js';
export { after, MARK_BUSY, markBusy, systemClock, type Clock } from './clock.js';
export type {
  Context,
  DataOf,
  LogLevel,
  Needs,
  Nothing,
  Part,
  ServicesOf,
  StepContext,
  StepLog,
} from './context.js';
export { deepCopy } from './copy.js';
export { toVertices } from './dependencies.js';
export {
  fail,
  finish,
  outcomeOf,
  pending,
  skip,
  withMessage,
  type Finish,
  type Pending,
  type Skip,
} from './directives.js';
export {
  A_DURATION,
  DURATION_TEXT,
  formatDuration,
  toMilliseconds,
  type Duration,
} from './duration.js';
export { kindOf, markKind, ownKindOf } from './error-kinds.js';
export {
  AnswerError,
  BlockedError,
  CancelledError,
  ConflictError,
  DefinitionError,
  ERROR_CLASSES,
  FatalError,
  LimitError,
  PendingError,
  RestoreError,
  RouteError,
  StepchartError,
  StepError,
  TimeoutError,
  ValidationError,
} from './errors.js';
export { findBlock } from './lookup.js';
export { escapeName, joinPath, splitPath } from './names.js';
export { completed, type Outcome } from './outcome.js';
export {
  isAggregateError,
  isArrayBuffer,
  isAsyncFunction,
  isBuiltIn,
  isBytes,
  isDate,
  isError,
  isErrorClass,
  isInstance,
  isMap,
  isPromise,
  isRegExp,
  isSet,
  isUrl,
  tagOf,
} from './realms.js';
export { validate, type Schema } from './schema.js';
export { onAbort } from './shared-signal.js';
export { andThen, dropPromise, isThenable, type MaybePromise } from './thenable.js';
export { wasThrown } from './thrown.js';
export {
  bodiesOf,
  createBody,
  fallbackBody,
  isLeaf,
  MAX_DEPTH,
  repeats,
  soleBody,
  type Block,
  type Body,
  type Callback,
  type ChainHeader,
  type Codec,
  type ErrorCallback,
  type Inner,
  type Kind,
  type NodeEdge,
  type Policy,
  type Reducer,
  type ReducerName,
  type RetryPolicy,
  type StepBlock,
} from './tree.js';
export { capital, count, list, messageOf, quote, show, subject } from './wording.js';
export { changed } from './changed.js';
