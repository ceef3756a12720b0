/** The values of a run as fields for XState's snapshots and events. Each is a bounded, masked preview. */

import type { BlockView, ChartView, Outcome, RunSnapshot } from '../../machines/port.js';
import type { Json } from '../inspector/protocol/marks.js';
import type { Masks } from '../inspector/protocol/masks.js';
import { preview } from '../inspector/protocol/preview.js';

export type Fields = Readonly<Record<string, Json>>;

/** Each value has a budget of its own, so that a large one does not crowd out the rest. */
export function previewEach(values: object, masks: Masks): Fields {
  const present = Object.entries(values).filter(([, value]) => value !== undefined);
  return Object.fromEntries(present.map(([key, value]) => [key, preview(value, masks)]));
}

/** The `output`, the `error`, or the `message` of a skip or of `pending()`. */
export function previewOutcome(outcome: Outcome, masks: Masks): Fields {
  const { output, error, message } = outcome as Partial<Record<string, unknown>> & Outcome;
  return previewEach({ outcome: outcome.status, output, error, message }, masks);
}

/** Which block or hook a task works for, and with what. */
export function previewBlock({ path, hook, given }: BlockView, masks: Masks): Fields {
  return previewEach({ path, hook: hook?.kind, input: given }, masks);
}

export function previewChart({ block, data, wait }: ChartView, masks: Masks): Fields {
  const shown = previewEach({ input: block?.given, data }, masks);
  return wait ? { ...shown, waiting: previewEach(wait, masks) } : shown;
}

/** Without `steps`: they would be copied and sent again at each step, and their actors show them. */
export function previewRun(snapshot: RunSnapshot, masks: Masks): Fields {
  const { status, progress, active, waiting, data } = snapshot;
  return previewEach({ status, progress, active, waiting, data }, masks);
}
