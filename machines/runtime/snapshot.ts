import { isLeaf } from '../model/tree.js';
import type { RunStatus } from './result.js';
import type { RunState } from './run-state.js';
import type { StepRecord } from './steps.js';
import type { BlockView } from './views.js';
import type { OpenWait } from './waits.js';

/** A run at one moment. It never changes; a change in the run gives a new one. */
export interface RunSnapshot<Data = unknown> {
  readonly status: RunStatus;
  /** The paths of the innermost blocks that have started and not ended. */
  readonly active: readonly string[];
  /** The open `waitFor` blocks. */
  readonly waiting: readonly OpenWait[];
  /** From 0 to 1. It never goes back. */
  readonly progress: number;
  readonly steps: readonly StepRecord[];
  readonly data: Data;
}

/** The open blocks, by the block that they stand in. */
type Nesting = Map<BlockView | undefined, BlockView[]>;

export function takeSnapshot(run: RunState, before: RunSnapshot | undefined): RunSnapshot {
  const { record, root } = run;
  const { status, result } = record;
  const nesting: Nesting = new Map();
  for (const frame of record.open) {
    const siblings = nesting.get(frame.body.owner);
    if (siblings) siblings.push(frame);
    else nesting.set(frame.body.owner, [frame]);
  }
  const [top] = nesting.get(undefined) ?? [];
  const done = root.position + (top ? fractionOf(top, nesting) : 0);
  const progress = status === 'completed' ? 1 : done / (root.definition.blocks.length || 1);
  const steps = record.steps.view();
  return {
    status,
    active: [...record.open].filter((frame) => !nesting.has(frame)).map(({ path }) => path),
    waiting: result ? [] : run.waits.list(),
    progress: Math.max(before?.progress ?? 0, progress),
    get steps() {
      return result?.steps ?? steps();
    },
    data: root.chain.data.values,
  };
}

function fractionOf(frame: BlockView, nesting: Nesting): number {
  if (isLeaf(frame.block.kind)) return frame.report.record?.progress ?? 0;
  const { done = 0, total = 1, ofBlocks = false } = frame.work.progress ?? {};
  let sum = done;
  for (const inner of nesting.get(frame) ?? []) {
    const fraction = fractionOf(inner, nesting);
    sum += ofBlocks ? fraction : (inner.position + fraction) / inner.body.definition.blocks.length;
  }
  return Math.min(1, sum / (total || 1));
}
