/**
 * The step and the branch of `fromSteps`: the usual states, with further actions on the ways out.
 *
 * The value that such a chain passes along is its data. A skipped step and a resolver can write data
 * but give no output, so `passData` brings the value up to date after each block.
 */

import {
  branch,
  completed,
  first,
  step,
  type Block,
  type Cursor,
  type BlockKind,
  type StepBlock,
} from '../../machines/port.js';
import { noteProgress, recallProgress } from './progress.js';

export interface DataStepBlock extends StepBlock {
  /** Its name before that was made unique. */
  readonly written: string | undefined;
}

const writtenName = (block: Block): string | undefined => (block as DataStepBlock).written;

function passData(cursor: Cursor): void {
  const { values } = cursor.body.chain.data;
  cursor.body.handOn({ value: values });
  if (cursor.outcome.status === 'completed') cursor.take(completed(values));
}

export const dataStep: BlockKind = {
  ...step,
  attempt(block, site) {
    const settled = first('noteProgress', first('passData', site.settled));
    return step.attempt(block, { ...site, settled });
  },
  actions: {
    ...step.actions,
    passData,
    noteProgress: ({ frame }) => noteProgress(frame, writtenName(frame.block)),
  },
};

export const dataBranch: BlockKind = {
  ...branch,
  attempt: (block, site) =>
    branch.attempt(block, { ...site, done: first('recallProgress', first('passData', site.done)) }),
  actions: {
    ...branch.actions,
    passData,
    recallProgress: ({ frame }) => recallProgress(frame, writtenName),
  },
};
