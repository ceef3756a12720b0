/**
 * A run that is retried first runs the undos again that had failed, since their work still stands.
 *
 *   $start ── hasUndoToRepeat ─▶ $findUndo ─▶ $undoAgain ─▶ $nextUndo ─┬─ endsAfterUndos ──▶ $end
 *                                    ▲                                 ├─▶ the first block
 *                                    └──────── hasUndoToRepeat ────────┘
 *
 * The blocks of the earlier try are gone, so `$findUndo` puts the undo's block together from what was
 * recorded of it. That may take the functions of the `dynamic` blocks around it. As for any hook, no cancel
 * and no timeout of the chain stops this.
 */

import { changed } from '../model/changed.js';
import { findPlace } from '../model/lookup.js';
import type { Failed } from '../model/outcome.js';
import { andThen } from '../model/thenable.js';
import type { Body } from '../model/tree.js';
import { quote } from '../model/wording.js';
import { BlockFrame } from '../runtime/block-frame.js';
import { BodyFrame } from '../runtime/body-frame.js';
import type { FailedUndo, Recorded, SavedContext } from '../runtime/facts.js';
import type { Earlier } from '../runtime/results.js';
import type { RunState } from '../runtime/run-state.js';
import { callActor } from '../tasks/call.js';
import { Invocation } from '../tasks/context.js';
import {
  chartKindOf,
  type Chart,
  type Implementations,
  type States,
  type Transition,
} from './chart.js';
import { hookState } from './unwind.js';

const dueIn = ({ failedUndos }: RunState): Recorded<FailedUndo> =>
  failedUndos.due as Recorded<FailedUndo>;

/** A frame whose `ctx` shows what was saved. `body` stands at the path `base`. */
function frameFor(run: RunState, saved: SavedContext, body: Body, base: string): BlockFrame {
  const undos = run.failedUndos;
  const place = findPlace(body, saved.path.slice(base.length).replace(/^\//, ''));
  if (!place || !saved.path.endsWith(place.block.segment)) {
    throw changed(run.settings.chain, `${quote(saved.path)} is gone`);
  }
  const data = Object.fromEntries(saved.data.map(([key, seq]) => [key, undos.valueAt(seq)]));
  const around = new BodyFrame(run, place.body, {
    input: undos.valueAt(saved.chainInput),
    path: saved.path.slice(0, -place.block.segment.length).replace(/\/$/, ''),
    index: saved.index,
    apart: { place: run.recorder.placeOf(dueIn(run)), data },
  });
  let earlier: Earlier;
  for (const [name, seq] of saved.results)
    earlier = { name, output: undos.valueAt(seq), previous: earlier };
  around.handOn({ value: undos.valueAt(saved.input), caught: undos.valueAt(saved.error), earlier });
  return new BlockFrame(around, place.position);
}

function findTarget(run: RunState, body = run.definition, base = '', depth = 0): unknown {
  const { builders, target } = dueIn(run);
  const frame = frameFor(run, builders[depth] ?? target, body, base);
  const kind = chartKindOf(frame.block);
  if (depth < builders.length && kind.rebuild) {
    const building = kind.rebuild(frame, Invocation.again(frame).context());
    return andThen(building, (built) => findTarget(run, built as Body, frame.path, depth + 1));
  }
  if (depth === builders.length && frame.block.policy.undo) return frame;
  throw changed(run.settings.chain, `the undo of ${quote(target.path)} is gone`);
}

const undoAgain: Implementations = {
  actors: {
    findUndo: callActor({
      work: 'unwinding',
      apart: {
        place: ({ run }) => run.recorder.placeOf(dueIn(run)),
        scope: ({ run }) => run.hookScope,
      },
      run: ({ run }) => findTarget(run),
      stored: { save: () => undefined, load: (_, { run }) => findTarget(run) },
    }),
  },
  guards: {
    hasUndoToRepeat: ({ run }) =>
      run.recorder.isRestored && !run.ending && run.failedUndos.due !== undefined,
    endsAfterUndos: ({ run, body }) => (run.failedUndos.failedAgain ?? body.outcome) !== undefined,
  },
  actions: {
    takeStart({ body, outcome }) {
      if (outcome.status === 'completed') body.takeInput(outcome.output);
      else body.end(outcome);
    },
    openUndo(cursor) {
      const target = cursor.value as BlockFrame;
      cursor.enterHook({ kind: 'undo', target, key: dueIn(cursor.run).key }, target.given);
    },
    closeUndo: (cursor) => cursor.run.failedUndos.settleDue(cursor.leaveHook()),
    giveUpUndo({ run, outcome }) {
      const failure = { ...(outcome as Failed), origin: dueIn(run).failure.origin };
      run.record.addError(failure);
      run.failedUndos.settleDue(failure);
    },
    endWithUndo: ({ run, body }) => body.end(run.failedUndos.failedAgain),
  },
};

/** The transition for `$start`, and the states that it leads to. `first` is the first block's state. */
export function undoAgainStates(chart: Chart, at: string, first: string): [Transition, States] {
  chart.use(undoAgain);
  const [find, again, next, end] = ['$findUndo', '$undoAgain', '$nextUndo', '$end'].map(
    (key) => `${at}.${key}`,
  ) as [string, string, string, string];
  const states: States = {
    $findUndo: chart.working(find, 'findUndo', [
      { guard: 'isCompleted', target: again, actions: ['openUndo'] },
      { target: next, actions: ['giveUpUndo'] },
    ]),
    $undoAgain: hookState(chart, again, { target: next, actions: ['closeUndo'] }),
    $nextUndo: {
      always: [
        { guard: 'hasUndoToRepeat', target: find },
        { guard: 'endsAfterUndos', target: end, actions: ['endWithUndo'] },
        { target: `${at}.${first}` },
      ],
    },
  };
  return [{ guard: 'hasUndoToRepeat', target: find, actions: ['takeStart'] }, states];
}
