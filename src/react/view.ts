import type { Body, RunResult, RunSnapshot, RunStatus } from '../../machines/port.js';
import { alike } from './alike.js';

/** A run's snapshot and its result, for one render. The status is `idle` while there is no run to show. */
export interface RunView<Output = unknown, Data = unknown> extends Omit<
  RunSnapshot<Data>,
  'status'
> {
  readonly status: RunStatus | 'idle';
  /** There from the render that shows the run's last status. */
  readonly result: RunResult<Output, Data> | undefined;
}

/** Its `data` is what a run of `body` would begin with, under the run option `data`. */
function idleView(body: Body | undefined, data?: object): RunView {
  return {
    status: 'idle',
    active: [],
    waiting: [],
    progress: 0,
    steps: [],
    data: body && { ...body.header?.data?.(undefined), ...data },
    result: undefined,
  };
}

/** `idleView`, but it gives the same object while its arguments are alike, so that effects stay quiet. */
export function idleViews(): typeof idleView {
  let last: { body: unknown; data: unknown; view: RunView } | undefined;
  return (body, data) => {
    if (!last || last.body !== body || !alike(last.data, data)) {
      last = { body, data, view: idleView(body, data) };
    }
    return last.view;
  };
}

export function viewOf(snapshot: RunSnapshot, result: RunResult | undefined): RunView {
  // A spread would put `steps` together, which a component that does not read it need not pay for.
  return Object.defineProperties({ result }, Object.getOwnPropertyDescriptors(snapshot)) as RunView;
}
