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

import { callActor } from './actors/call.js';
import { Invocation } from './actors/context.js';
import type { Chart, Implementations, States, Transition } from './chart.js';
import { buildBody } from './dynamic.js';
import type { FailedUndo, SavedContext } from './journal/entries.js';
import { changed } from './journal/fit.js';
import { findPlace } from './model/lookup.js';
import type { Failed } from './model/outcome.js';
import { andThen } from './model/thenable.js';
import type { Body } from './model/tree.js';
import { quote } from './model/wording.js';
import { BlockFrame } from './record/block-frame.js';
import { BodyFrame } from './record/body-frame.js';
import type { FailedUndos } from './record/failed-undos.js';
import type { Lane } from './record/lane.js';
import type { RunState } from './record/run-state.js';
import { enterHook, hookState, leaveHook } from './unwind.js';

const undosOf = ({ run }: { run: RunState }): FailedUndos => run.failedUndos as FailedUndos;
const dueIn = (lane: Lane): FailedUndo => undosOf(lane).due as FailedUndo;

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

function findTarget(lane: Lane, body = lane.body.definition, base = '', depth = 0): unknown {
  const { builders, target } = dueIn(lane);
  const frame = frameFor(lane.run, builders[depth] ?? target, body, base);
  if (depth < builders.length && frame.block.pattern.kind === 'dynamic') {
    const ctx = Object.assign(new Invocation(frame), { ended: true }).context();
    return andThen(buildBody(frame, ctx), (built) =>
      findTarget(lane, built, frame.path, depth + 1),
    );
  }
  if (depth === builders.length && frame.block.policy.undo) return frame;
  throw changed(lane.run.settings.chain, `the undo of ${quote(target.path)} is gone`);
}

const undoAgain: Implementations = {
  actors: {
    findUndo: callActor({
      hold: 'never',
      page: (lane) => undosOf(lane).duePage,
      run: (lane) => findTarget(lane),
      stored: { save: () => undefined, load: (_, lane) => findTarget(lane) },
    }),
  },
  guards: {
    startsWithUndo: ({ run, outcome }) =>
      outcome.status === 'completed' && run.failedUndos?.due !== undefined,
    hasUndoToRepeat: (lane) => undosOf(lane).due !== undefined,
    undoFailedAgain: (lane) => undosOf(lane).failedAgain !== undefined,
  },
  actions: {
    openUndo(lane) {
      const target = lane.value as BlockFrame;
      enterHook(lane, { kind: 'undo', target, key: dueIn(lane).key }, target.given);
    },
    closeUndo: (lane) => undosOf(lane).settleDue(leaveHook(lane)),
    endUnfound(lane) {
      const { outcome, body } = lane;
      const { origin } = dueIn(lane).failure;
      body.end(outcome.status === 'failed' ? { ...outcome, origin } : outcome);
    },
    endWithUndo: (lane) => lane.body.end(undosOf(lane).failedAgain as Failed),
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
