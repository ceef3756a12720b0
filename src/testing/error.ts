import { markKind, StepchartError } from '../../machines/port.js';

/** `explore` has found a scenario in which the check fails, or the run never ends. `cause` is what the check threw. */
export class ExploreError extends StepchartError {
  override readonly name = 'ExploreError';
  readonly code: 'CHECK_FAILED' | 'NEVER_ENDS';
  /** Give it to `only` to run that scenario again. */
  readonly scenario: string;

  constructor(
    message: string,
    code: ExploreError['code'],
    scenario: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.code = code;
    this.scenario = scenario;
  }

  static {
    markKind(this.prototype, 'ExploreError');
  }
}
