/**
 * A run that is retried first runs the undos again that had failed, since their work still stands.
 *
 *   $start ── hasUndoToRepeat ─▶ $findUndo ─▶ $undoAgain ─▶ $nextUndo ─┬─ undoFailedAgain ─▶ $end
 *                                    ▲                                 ├─▶ the first block
 *                                    └──────── hasUndoToRepeat ────────┘
 *
 * The blocks of the earlier try are gone, so `$findUndo` puts the undo's block together from what the
 * journal has kept of it. That may take the functions of the `dynamic` blocks around it.
 */

import { buildBody } from '../blocks/dynamic.js';
import type { FailedUndo, SavedContext } from '../journal/entries.js';
import { changed } from '../journal/fit.js';
import { findPlace } from '../model/lookup.js';
import type { Failed } from '../model/outcome.js';
import { andThen } from '../model/thenable.js';
import type { Body } from '../model/tree.js';
import { quote } from '../model/wording.js';
import { BlockFrame } from '../runtime/block-frame.js';
import { BodyFrame } from '../runtime/body-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { FailedUndos } from '../runtime/failed-undos.js';
import type { RunState } from '../runtime/run-state.js';
import { callActor } from '../tasks/call.js';
import { Invocation } from '../tasks/context.js';
import type { Chart, Implementations, States, Transition } from './chart.js';
import { enterHook, hookState, leaveHook } from './unwind.js';

const undosOf = ({ run }: { run: RunState }): FailedUndos => run.failedUndos as FailedUndos;
const dueIn = (cursor: Cursor): FailedUndo => undosOf(cursor).due as FailedUndo;

/** A frame whose `ctx` shows what was saved. `body` stands at the path `base`. */
function frameFor(run: RunState, saved: SavedContext, body: Body, base: string): BlockFrame {
  const undos = undosOf({ run });
  const place = findPlace(body, saved.path.slice(base.length).replace(/^\//, ''));
  if (!place || !saved.path.endsWith(place.block.segment)) {
    throw changed(run.settings.chain, `${quote(saved.path)} is gone`);
  }
  const data = Object.fromEntries(saved.data.map(([key, seq]) => [key, undos.valueAt(seq)]));
  const around = new BodyFrame(run, place.body, {
    input: undos.valueAt(saved.chainInput),
    path: saved.path.slice(0, -place.block.segment.length).replace(/\/$/, ''),
    index: saved.index,
    apart: { page: undos.duePage, data },
  });
  around.value = undos.valueAt(saved.input);
  around.caught = undos.valueAt(saved.error);
  for (const [name, seq] of saved.results) {
    around.earlier = { name, output: undos.valueAt(seq), previous: around.earlier };
  }
  return new BlockFrame(around, place.position);
}

function findTarget(cursor: Cursor, body = cursor.body.definition, base = '', depth = 0): unknown {
  const { builders, target } = dueIn(cursor);
  const frame = frameFor(cursor.run, builders[depth] ?? target, body, base);
  if (depth < builders.length && frame.block.kind.builds) {
    const ctx = Object.assign(new Invocation(frame), { ended: true }).context();
    return andThen(buildBody(frame, ctx), (built) =>
      findTarget(cursor, built, frame.path, depth + 1),
    );
  }
  if (depth === builders.length && frame.block.policy.undo) return frame;
  throw changed(cursor.run.settings.chain, `the undo of ${quote(target.path)} is gone`);
}

const undoAgain: Implementations = {
  actors: {
    findUndo: callActor({
      hold: 'never',
      page: (cursor) => undosOf(cursor).duePage,
      run: (cursor) => findTarget(cursor),
      stored: { save: () => undefined, load: (_, cursor) => findTarget(cursor) },
    }),
  },
  guards: {
    startsWithUndo: ({ run, outcome }) =>
      outcome.status === 'completed' && run.failedUndos?.due !== undefined,
    hasUndoToRepeat: (cursor) => undosOf(cursor).due !== undefined,
    undoFailedAgain: (cursor) => undosOf(cursor).failedAgain !== undefined,
  },
  actions: {
    openUndo(cursor) {
      const target = cursor.value as BlockFrame;
      enterHook(cursor, { kind: 'undo', target, key: dueIn(cursor).key }, target.given);
    },
    closeUndo: (cursor) => undosOf(cursor).settleDue(leaveHook(cursor)),
    endUnfound(cursor) {
      const { outcome, body } = cursor;
      const { origin } = dueIn(cursor).failure;
      body.end(outcome.status === 'failed' ? { ...outcome, origin } : outcome);
    },
    endWithUndo: (cursor) => cursor.body.end(undosOf(cursor).failedAgain as Failed),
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
      { target: end, actions: ['endUnfound'] },
    ]),
    $undoAgain: hookState(chart, again, { target: next, actions: ['closeUndo'] }),
    $nextUndo: {
      always: [
        { guard: 'hasUndoToRepeat', target: find },
        { guard: 'undoFailedAgain', target: end, actions: ['endWithUndo'] },
        { target: `${at}.${first}` },
      ],
    },
  };
  return [{ guard: 'startsWithUndo', target: find, actions: ['takeChainInput'] }, states];
}
