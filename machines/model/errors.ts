import { errorToJson } from './error-json.js';
import { kindOf, markKind, ownKindOf } from './error-kinds.js';
import { isError } from './realms.js';

/** Base of every error that Stepchart makes. `name` and `code` are stable; messages are for people. */
export abstract class StepchartError extends Error {
  abstract readonly code: string;

  /** Also true of the errors of another copy of this package, as when it is both imported and required. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
    const kind = ownKindOf(this.prototype);
    if (kind === undefined || !isError(value)) return false;
    return this === StepchartError ? kindOf(value) !== undefined : kindOf(value) === kind;
  }

  /** Its name, code, message, fields and causes, without the stack. */
  toJSON(): Record<string, unknown> {
    return errorToJson(this);
  }

  static {
    markKind(this.prototype, 'StepchartError');
  }
}

/** A chain, a block or a set of options was written wrongly. Thrown by the call that has the mistake. */
export class DefinitionError extends StepchartError {
  override readonly name = 'DefinitionError';
  readonly code = 'INVALID_DEFINITION';

  static {
    markKind(this.prototype, 'DefinitionError');
  }
}

/** A block failed. `path` is the innermost block, and `cause` is the value that was thrown there. */
export class StepError extends StepchartError {
  override readonly name = 'StepError';
  readonly code = 'STEP_FAILED';
  readonly path: string;
  readonly attempts: number;
  /** Set when it was the block's `undo` or `cleanup` that failed. */
  readonly hook: 'undo' | 'cleanup' | undefined;

  constructor(
    message: string,
    details: { path: string; attempts: number; cause: unknown; hook?: 'undo' | 'cleanup' },
  ) {
    super(message, { cause: details.cause });
    this.path = details.path;
    this.attempts = details.attempts;
    this.hook = details.hook;
  }

  static {
    markKind(this.prototype, 'StepError');
  }
}

/** Thrown by `fail()`. No `retry` applies to it, at any level; a `fallback` does. */
export class FatalError extends StepchartError {
  override readonly name = 'FatalError';
  readonly code = 'FATAL';

  static {
    markKind(this.prototype, 'FatalError');
  }
}

export interface ValidationIssue {
  readonly message: string;
  readonly path: readonly PropertyKey[];
}

/** A value had the wrong shape for a schema, a reducer or a block. No `retry` applies to it. */
export class ValidationError extends StepchartError {
  override readonly name = 'ValidationError';
  readonly code = 'INVALID_VALUE';
  /** What a schema objected to; empty when the check was not a schema's. */
  readonly issues: readonly ValidationIssue[];

  constructor(message: string, issues: readonly ValidationIssue[] = []) {
    super(message);
    this.issues = issues;
  }

  static {
    markKind(this.prototype, 'ValidationError');
  }
}

/** An attempt or a chain outlasted its `timeout`. */
export class TimeoutError extends StepchartError {
  override readonly name = 'TimeoutError';
  readonly code = 'TIMEOUT';
  readonly timeoutMs: number;

  constructor(message: string, timeoutMs: number) {
    super(message);
    this.timeoutMs = timeoutMs;
  }

  static {
    markKind(this.prototype, 'TimeoutError');
  }
}

/** The rejection of a cancelled `chain.run`, and the `reason` of a signal that was aborted. */
export class CancelledError extends StepchartError {
  override readonly name = 'CancelledError';
  readonly code = 'CANCELLED';
  /** What was passed to `cancel`. */
  readonly reason: unknown;

  constructor(message: string, reason?: unknown) {
    super(message);
    this.reason = reason;
  }

  static {
    markKind(this.prototype, 'CancelledError');
  }
}

/** A step returned `pending()` on its last attempt. */
export class PendingError extends StepchartError {
  override readonly name = 'PendingError';
  readonly code = 'STILL_PENDING';

  static {
    markKind(this.prototype, 'PendingError');
  }
}

/** A resolver or a route named a way that does not exist. */
export class RouteError extends StepchartError {
  override readonly name = 'RouteError';
  readonly code = 'UNKNOWN_ROUTE';

  static {
    markKind(this.prototype, 'RouteError');
  }
}

/** A loop, a flow or the nesting of dynamic chains reached its limit. */
export class LimitError extends StepchartError {
  override readonly name = 'LimitError';
  readonly code = 'LIMIT_REACHED';

  static {
    markKind(this.prototype, 'LimitError');
  }
}

/** A graph node never ran, because a node that it depends on failed. */
export class BlockedError extends StepchartError {
  override readonly name = 'BlockedError';
  readonly code = 'BLOCKED';
  /** The name of the node that failed. */
  readonly blockedBy: string;

  constructor(message: string, blockedBy: string) {
    super(message);
    this.blockedBy = blockedBy;
  }

  static {
    markKind(this.prototype, 'BlockedError');
  }
}

/** A checkpoint or a stored run cannot be restored. Nothing stored has been changed. */
export class RestoreError extends StepchartError {
  override readonly name = 'RestoreError';
  readonly code: 'UNREADABLE' | 'NEWER_FORMAT' | 'CHAIN_CHANGED' | 'RUN_NOT_FOUND' | 'CANNOT_RERUN';

  constructor(message: string, code: RestoreError['code'], options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }

  static {
    markKind(this.prototype, 'RestoreError');
  }
}

/** A store refused a write: the run's id is in use, or the run has a newer owner. */
export class ConflictError extends StepchartError {
  override readonly name = 'ConflictError';
  readonly code = 'CONFLICT';

  static {
    markKind(this.prototype, 'ConflictError');
  }
}

/** `run.answer` named a wait that is not open. */
export class AnswerError extends StepchartError {
  override readonly name = 'AnswerError';
  readonly code = 'WAIT_NOT_OPEN';

  static {
    markKind(this.prototype, 'AnswerError');
  }
}

/** By name, for errors that are read back from a store. */
export const ERROR_CLASSES = {
  StepchartError,
  DefinitionError,
  StepError,
  FatalError,
  ValidationError,
  TimeoutError,
  CancelledError,
  PendingError,
  RouteError,
  LimitError,
  BlockedError,
  RestoreError,
  ConflictError,
  AnswerError,
};
