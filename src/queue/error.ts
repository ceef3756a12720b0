import { markKind, StepchartError } from '../../machines/port.js';

/** A queue refused a run. Nothing was started, and nothing was replaced. */
export class QueueError extends StepchartError {
  override readonly name = 'QueueError';
  readonly code: 'QUEUE_BUSY' | 'QUEUE_FULL' | 'QUEUE_CLOSED';

  constructor(message: string, code: QueueError['code']) {
    super(message);
    this.code = code;
  }

  static {
    markKind(this.prototype, 'QueueError');
  }
}
