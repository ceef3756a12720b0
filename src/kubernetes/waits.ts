import {
  capital,
  DefinitionError,
  messageOf,
  quote,
  type BlockView,
  type LoopBlock,
  type RunEvent,
  type Observation,
} from '../../machines/port.js';
import { toTimestamp, type AnyCondition, type ConditionState } from './conditions.js';

/** Something that a run would wait for, and that a later pass has to come back to. */
export interface Wait {
  readonly path: string;
  readonly state: ConditionState;
  /** Absent if the block has no delay of its own. */
  readonly delay?: number;
  /** Present if it is not a wait for something that is going well. */
  readonly failure?: { readonly error: unknown };
}

const unknown = (reason: string, message: string): ConditionState => ({
  status: 'Unknown',
  reason,
  message,
});

export const failure = (path: string, error: unknown, reason = 'Failed'): Wait => ({
  path,
  state: { status: 'False', reason, message: messageOf(error) },
  failure: { error },
});

/** A sleep's deadline has nowhere to be kept between passes but in its message. */
export function sleepUntil(path: string, until: number, now: number): Wait {
  const second = Math.ceil(until / 1000) * 1000;
  const state = unknown('Sleeping', `Sleeping until ${toTimestamp(second)}`);
  return { path, state, delay: second - now };
}

export function deadlineIn(condition: AnyCondition | undefined): number | undefined {
  if (condition?.reason !== 'Sleeping') return undefined;
  const until = Date.parse(/^Sleeping until (\S+)$/.exec(condition.message ?? '')?.[1] ?? '');
  return Number.isNaN(until) ? undefined : until;
}

/** Keeps track of what a run is waiting for. */
export class Waits {
  readonly #waits = new Map<BlockView, Wait>();
  readonly #hasCondition: (path: string) => boolean;
  #hooks = 0;

  constructor(hasCondition: (path: string) => boolean) {
    this.#hasCondition = hasCondition;
  }

  /** An `undo` or a `cleanup` is under way. No later pass would finish it. */
  get unwinding(): boolean {
    return this.#hooks > 0;
  }

  observe(observation: Observation): void {
    const { event, frame } = observation;
    if (!event) this.#hooks += observation.ended ? -1 : 1;
    if (!event || !frame) return;
    if (event.type === 'step.retrying') this.#waits.set(frame, retrying(event, frame));
    else if (event.type === 'step.waiting') this.#waits.set(frame, this.#waiting(event, frame));
    else if (event.type !== 'step.log') this.#waits.delete(frame);
  }

  /** For a run in which nothing works. The delay of a loop has no event, and shows as an idle loop. */
  list(open: Iterable<BlockView>): Wait[] {
    const owners = new Set([...open].map(({ body }) => body.owner));
    const loops = [...open].filter(
      (frame) =>
        frame.block.kind.holds === 'rounds' &&
        (frame.block as LoopBlock).delay > 0 &&
        !owners.has(frame) &&
        !this.#waits.has(frame),
    );
    return [...this.#waits.values(), ...loops.map(betweenRounds)];
  }

  #waiting({ path, until, time }: RunEvent<'step.waiting'>, frame: BlockView): Wait {
    if (until === undefined) {
      return {
        path,
        state: unknown('WaitingForAnswer', `Waiting for an answer to ${quote(path)}`),
      };
    }
    if (this.#hasCondition(path)) return sleepUntil(path, until, time);
    return endlessWaitFailure(frame, 'Make it a top-level block with a condition');
  }
}

function retrying(
  event: RunEvent<'step.retrying'>,
  { attempts: { outcome }, block }: BlockView,
): Wait {
  const { path, delay, message = '' } = event;
  if (outcome.status !== 'pending') return { ...failure(path, event.error, 'Retrying'), delay };
  // With neither `after` nor `retry`, the delay is the engine's and not the step's.
  const isOwn = outcome.after !== undefined || block.policy.retry !== undefined;
  return {
    path,
    state: unknown('Pending', message),
    delay: isOwn && delay > 0 ? delay : undefined,
  };
}

function betweenRounds(frame: BlockView): Wait {
  const { path } = frame;
  const { delay, until, while: goesOn } = frame.block as LoopBlock;
  if (!until && !goesOn)
    return endlessWaitFailure(frame, 'Give it an "until", or take out its "delay"');
  return {
    path,
    delay,
    state: unknown('Pending', `Waiting for the next round of ${quote(path)}`),
  };
}

function endlessWaitFailure({ path, subject }: BlockView, fix: string): Wait {
  const error = new DefinitionError(
    `${capital(subject)} would wait anew in every pass of reconcile(), and never end. ${fix}, or use a step that returns pending().`,
  );
  return failure(path, error);
}
