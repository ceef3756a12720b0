/**
 * A branch asks its resolver once, and has one guarded transition for each arm.
 *
 *   $resolve ─┬─ chose "ship" ───▶ ship ────┐
 *             ├─ chose "review" ─▶ review ──┼─▶ done
 *             └─ chose none, or threw ──────┘
 */

import { bodyStates } from '../charts/body.js';
import { first, type BlockKind, type State } from '../charts/chart.js';
import { RouteError } from '../model/errors.js';
import { escapeName, stateKey } from '../model/names.js';
import { completed, SKIPPED, type Outcome } from '../model/outcome.js';
import type { Block, Callback } from '../model/tree.js';
import { capital, list, show } from '../model/wording.js';
import type { Cursor } from '../runtime/cursor.js';
import { callActor } from '../tasks/call.js';

export interface BranchBlock extends Block {
  readonly resolver: Callback;
}

export const branch: BlockKind = {
  name: 'branch',
  holds: 'chosenArm',
  picksOne: true,
  attempt(block, { chart, at, done }) {
    const arms = block.inner.map(({ arm = '', body }) => ({ arm, body, key: stateKey(arm) }));
    return {
      initial: '$resolve',
      states: {
        $resolve: chart.working(`${at}.$resolve`, 'resolver', [
          ...arms.map(({ arm, key }) => ({
            guard: { type: 'chose', params: arm },
            target: `${at}.${key}`,
            actions: [{ type: 'enterArm', params: arm }],
          })),
          ...first('takeNoArm', done),
        ]),
        ...Object.fromEntries(
          arms.map(({ body, key }): [string, State] => [
            key,
            bodyStates(chart, `${at}.${key}`, body, done),
          ]),
        ),
      },
    };
  },
  actors: {
    resolver: callActor({
      work: 'attempt',
      begins: true,
      decision: 'arm',
      run: ({ frame }, call) =>
        (frame.block as BranchBlock).resolver(frame.attempts.input, call.context()),
      read: readChoice,
    }),
  },
  guards: { chose: (cursor, arm) => cursor.value === arm },
  actions: {
    enterArm(cursor, name) {
      const { frame } = cursor;
      const inner = frame.block.inner.find(({ arm }) => arm === name);
      const path = `${frame.path}/${escapeName(name)}`;
      frame.run.record.emit('branch.chosen', { arm: name }, frame);
      if (inner) cursor.enterBody(inner.body, { input: frame.attempts.input, path });
    },
    takeNoArm({ frame, outcome }) {
      if (outcome === NO_ARM) frame.run.record.emit('branch.chosen', { arm: undefined }, frame);
    },
  },
};

const NO_ARM: Outcome = { ...SKIPPED };

function readChoice(choice: unknown, { frame }: Cursor): Outcome {
  if (choice === undefined) return NO_ARM;
  const arms = frame.block.inner.map(({ arm = '' }) => arm);
  // The keys of an object are text, also where the arms were written as numbers.
  const name = typeof choice === 'number' ? String(choice) : choice;
  if (typeof name === 'string' && arms.includes(name)) return completed(name);
  throw new RouteError(
    `${capital(frame.subject)} chose ${show(choice)}, but its ${arms.length === 1 ? 'only arm is' : 'arms are'} ${list(arms)}. Return one of them, or undefined to take none.`,
  );
}
