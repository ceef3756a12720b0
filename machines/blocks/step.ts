/**
 * A step is a state that invokes one attempt.
 *
 *   step ── attempt done ─┬─ willRetry ─▶ $backoff ─▶ step, entered again   (retry.ts)
 *                         ├─ fallsBack ─▶ $fallback                         (fallback.ts)
 *                         ├─ goesOn ────▶ the next block
 *                         └─────────────▶ the end of its body               (body.ts)
 */

import { attempt } from '../charts/attempt.js';
import type { BlockKind } from '../charts/chart.js';

export const step: BlockKind = {
  name: 'step',
  isCall: true,
  attempt: (_, { chart, at, settled }) => chart.working(at, 'attempt', settled),
  actors: attempt.actors,
};
