import { markKind, StepchartError } from '../../../machines/port.js';

type Details = Pick<CommandError, 'code'> &
  Partial<Pick<CommandError, 'exitCode' | 'signal' | 'stdout' | 'stderr' | 'cause'>>;

/** A program could not be started, exited with a code that is not accepted, or died of a signal. */
export class CommandError extends StepchartError {
  override readonly name = 'CommandError';
  readonly code: 'COMMAND_FAILED' | 'COMMAND_NOT_STARTED';
  readonly exitCode: number | undefined;
  readonly signal: string | undefined;
  readonly stdout: string;
  readonly stderr: string;

  constructor(message: string, details: Details) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = details.code;
    this.exitCode = details.exitCode;
    this.signal = details.signal;
    this.stdout = details.stdout ?? '';
    this.stderr = details.stderr ?? '';
  }

  static {
    markKind(this.prototype, 'CommandError');
  }
}
