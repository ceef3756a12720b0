/**
 * A loop decides before each round whether there is one, and feeds each round's output back in.
 *
 *   $next ─┬─ waitsForRound ─▶ $delay ─┐
 *     ▲    ├─ hasRound ────────────────┴─▶ first ─▶ … ─▶ $end ─┬─ roundCompleted ─┐
 *     │    └─▶ done                                            └─▶ done           │
 *     └───────────────────────────────────────────────────────────────────────────┘
 *
 * `$next` asks `until`, `times`, `while` and `max`, in that order, so no delay follows the last round.
 * It is entered again between `until` and `while`.
 */

import { bodyStates } from '../charts/body.js';
import { first, type BlockKind } from '../charts/chart.js';
import { LimitError } from '../model/errors.js';
import { completed } from '../model/outcome.js';
import { andThen } from '../model/thenable.js';
import { soleBody, type Block, type Callback } from '../model/tree.js';
import { capital, count } from '../model/wording.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Progress } from '../runtime/views.js';
import { callActor } from '../tasks/call.js';
import type { Caller } from '../tasks/job.js';
import { untilDeadline, waitActor } from '../tasks/wait.js';

export interface LoopBlock extends Block {
  readonly while: Callback | undefined;
  readonly until: Callback | undefined;
  readonly times: number;
  readonly max: number;
  readonly delay: number;
}

/** All that the next round needs of the finished ones. */
interface Rounds extends Progress {
  value: unknown;
  /** What comes next. A retry that keeps the loop's work goes on from there. */
  stage: 'until' | 'while' | 'delay' | 'round' | 'over';
  /** The `seq` of the move that ended the last round that was run or replayed, and not jumped over. */
  since: number;
}

function roundsOf(frame: BlockFrame): Rounds {
  const { times } = frame.block as LoopBlock;
  const { work, attempts } = frame;
  const rounds = work.track<Rounds>(() => ({
    done: 0,
    total: times,
    value: attempts.input,
    stage: 'while',
    since: 0,
  }));
  const summary = work.takeSummary(rounds.done);
  if (summary) moveOn(frame, rounds, summary.to, summary.state);
  return rounds;
}

function moveOn(frame: BlockFrame, rounds: Rounds, done: number, value: unknown): void {
  rounds.done = done;
  rounds.value = value;
  rounds.stage = (frame.block as LoopBlock).until ? 'until' : 'while';
}

function decide(frame: BlockFrame, call: Caller): unknown {
  const block = frame.block as LoopBlock;
  const rounds = roundsOf(frame);
  const { stage, value, done } = rounds;
  if (stage === 'until') {
    return andThen(block.until?.(value, call.context({ index: done - 1 })), (ends) => {
      call.check();
      rounds.stage = ends ? 'over' : 'while';
      // The answer is recorded before `while` is asked, so that a restore does not ask for it again.
      return block.while ? rounds.stage : decide(frame, call);
    });
  }
  if (stage !== 'while') return stage;
  if (done >= block.times) return (rounds.stage = 'over');
  return andThen(block.while ? block.while(value, call.context({ index: done })) : true, (more) => {
    call.check();
    if (more && done >= block.max) {
      throw new LimitError(
        `${capital(frame.subject)} has run ${count(done, 'round')} and has not ended. Check its "while" or "until", or raise its "max".`,
      );
    }
    const start = done > 0 && block.delay > 0 ? 'delay' : 'round';
    return (rounds.stage = more ? start : 'over');
  });
}

export const loop: BlockKind = {
  name: 'loop',
  holds: 'rounds',
  describe(block: LoopBlock) {
    const notes = [
      block.while && 'while',
      block.until && 'until',
      block.times < Infinity && `times ${block.times}`,
    ];
    return { notes: notes.filter((note) => typeof note === 'string') };
  },
  attempt(block, { chart, at, done }) {
    const again = { guard: 'roundCompleted', target: `${at}.$next`, actions: ['countRound'] };
    const { initial, states } = bodyStates(chart, at, soleBody(block), [again, ...done]);
    const round = { target: `${at}.${initial}`, actions: ['enterRound'] };
    const { delay, until, while: asks } = block as LoopBlock;
    const delays = delay > 0;
    return {
      initial: '$next',
      states: {
        $next: chart.working(`${at}.$next`, 'nextRound', [
          ...(until && asks ? [{ guard: 'asksWhile', target: `${at}.$next`, reenter: true }] : []),
          ...(delays ? [{ guard: 'waitsForRound', target: `${at}.$delay` }] : []),
          { guard: 'hasRound', ...round },
          ...first('endLoop', done),
        ]),
        ...(delays && {
          $delay: chart.working(`${at}.$delay`, 'roundDelay', [
            { guard: 'isCompleted', ...round },
            ...done,
          ]),
        }),
        ...states,
      },
    };
  },
  actors: {
    nextRound: callActor({
      work: ({ frame }) => (frame.attempts.phase === 'attempting' ? 'decision' : 'attempt'),
      begins: true,
      run: ({ frame }, call) => decide(frame, call),
      conclude(frame, outcome) {
        const rounds = frame.attempts.phase === 'attempting' && roundsOf(frame);
        // A replay has only the answer, not the asking.
        if (rounds && outcome.status === 'completed')
          rounds.stage = outcome.output as Rounds['stage'];
        return false;
      },
    }),
    roundDelay: waitActor((cursor, end, since) => {
      const until = since.time + (cursor.frame.block as LoopBlock).delay;
      return untilDeadline(cursor, until, () => end(undefined));
    }),
  },
  guards: {
    asksWhile: ({ value }) => value === 'while',
    waitsForRound: ({ value }) => value === 'delay',
    hasRound: ({ value }) => value === 'round',
    roundCompleted: ({ body: { result } }) => result.status === 'completed' && !result.finishes,
  },
  actions: {
    enterRound(cursor) {
      const { frame } = cursor;
      const rounds = roundsOf(frame);
      const { value: input, done: index } = rounds;
      rounds.stage = 'round';
      cursor.enterBody(soleBody(frame.block), {
        input,
        index,
        path: `${frame.path}[${index}]`,
        isFleeting: true,
      });
    },
    countRound({ frame, value }) {
      const rounds = roundsOf(frame);
      if (!frame.work.justArmed) frame.work.forgetRound(rounds.done, rounds.since, value);
      moveOn(frame, rounds, rounds.done + 1, value);
      rounds.since = frame.run.recorder.lastMove;
    },
    endLoop(cursor: Cursor) {
      if (cursor.value === 'over') cursor.take(completed(roundsOf(cursor.frame).value));
    },
  },
};
