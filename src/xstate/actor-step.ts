import { createActor } from 'xstate';
import type {
  AnyActorLogic,
  AnyActorRef,
  AnyMachineSnapshot,
  InputFrom,
  OutputFrom,
  Subscription,
} from 'xstate';
import {
  CALLED_BY,
  CancelledError,
  FatalError,
  onAbort,
  quote,
  throwIfAborted,
  type CalledBy,
  type StepContext,
} from '../../machines/port.js';
import {
  badValue,
  bodyOf,
  is,
  type InputAt,
  type ReadyMadeContext,
  type Stage,
} from '../core/index.js';
import { isChainLogic } from './from-chain.js';
import { createHolder, STOP } from './holder.js';

export interface ActorStepOptions {
  /** While an attempt runs, `run.actor.system.get(systemId)` gives its actor. */
  systemId?: string;
}

const LOGIC = is.withMethods<AnyActorLogic>('getInitialSnapshot', 'transition');
const OPTIONS = { input: is.callback, systemId: is.name };

/**
 * A step that runs XState logic as a child actor, with the step's input. The actor's output is the step's,
 * and its error is thrown, so `retry`, `timeout` and `undo` apply. An abort stops it.
 *
 * @example
 * chain<Order>('checkout').step('address', actorStep(addressForm, { systemId: 'form' }));
 */
export function actorStep<
  Logic extends AnyActorLogic,
  Input = unknown,
  Context extends StepContext = StepContext,
  At extends Stage = Stage,
>(
  logic: Logic,
  options: ActorStepOptions & {
    /** Makes the actor's input, on every attempt. */
    input: (
      value: InputAt<Input, At>,
      ctx: Context,
    ) => InputFrom<Logic> | PromiseLike<InputFrom<Logic>>;
  },
): (input: InputAt<Input, At>, ctx: ReadyMadeContext<Context, At>) => Promise<OutputFrom<Logic>>;
export function actorStep<Logic extends AnyActorLogic>(
  logic: Logic,
  options?: ActorStepOptions,
): (input: InputFrom<Logic>, ctx: StepContext) => Promise<OutputFrom<Logic>>;
export function actorStep(given: unknown, options?: unknown): unknown {
  const subject = 'a call of actorStep()';
  if (bodyOf(given))
    throw badValue(subject, 'its logic', given, 'actor logic; a chain goes into group() as it is');
  const logic = is.checkValue(LOGIC, given, subject, 'its logic');
  const { input, systemId } = is.checkOptions(OPTIONS, options, subject);
  return async (value: unknown, ctx: StepContext): Promise<unknown> =>
    runActor(logic, input ? await input(value, ctx) : value, systemId, ctx);
}

async function runActor(
  logic: AnyActorLogic,
  input: unknown,
  systemId: string | undefined,
  ctx: StepContext & { [CALLED_BY]?: CalledBy },
): Promise<unknown> {
  const { signal, path, [CALLED_BY]: { actor: chart, isHook } = {} } = ctx;
  throwIfAborted(signal);
  if (systemId !== undefined && chart?.system.get(systemId)) {
    throw new FatalError(
      `The actor of ${quote(path)} is to have the systemId ${quote(systemId)}, which another actor has. Give each its own, and none to a step that runs many times at once.`,
    );
  }
  const holder = createHolder(`$${path}`, chart);
  const actor = createActor(logic, { id: path, parent: holder.self, input, systemId });
  let forgetSignal: (() => void) | undefined;
  let pauses: Subscription | undefined;
  try {
    return await new Promise((resolve, reject) => {
      const stopped = (): Error =>
        new CancelledError(`The actor of ${quote(path)} was stopped before it had an output.`);
      actor.subscribe({
        error: reject,
        complete() {
          const { status, output } = actor.getSnapshot() as AnyMachineSnapshot;
          if (status === 'done') resolve(output);
          else reject(stopped());
        },
      });
      forgetSignal = onAbort(signal, () => {
        // A chain gets the step's grace to unwind in, so that undos keep their order.
        if (isChainLogic(logic))
          return actor.send({ type: 'cancel', reason: signal.reason as Error });
        reject(signal.reason as Error);
        holder.stopChild(actor);
      });
      if (chart && !isHook) pauses = forwardPauses(chart, actor);
      holder.self.start();
      actor.start();
    });
  } finally {
    forgetSignal?.();
    pauses?.unsubscribe();
    stopChildren(actor);
    holder.self.send(STOP);
  }
}

/** A machine that throws leaves its children running, and each retry would add to them. */
function stopChildren(actor: AnyActorRef): void {
  const { status, children = {} } = actor.getSnapshot() as Partial<AnyMachineSnapshot>;
  if (status !== 'error') return;
  for (const child of Object.values(children as Record<string, AnyActorRef>)) {
    if ((child.getSnapshot() as AnyMachineSnapshot).status === 'active') child.send(STOP);
    else stopChildren(child);
  }
}

/** An attempt that starts during a pause is a debugger's step, and has to get to its end. */
function forwardPauses(chart: AnyActorRef, actor: AnyActorRef): Subscription {
  const isPausing = (): boolean => {
    const { tags } = chart.getSnapshot() as AnyMachineSnapshot;
    return tags.has('pausing') || tags.has('paused');
  };
  let wasPausing = isPausing();
  let wasTold = false;
  return chart.subscribe({
    error: () => undefined,
    next() {
      if (wasPausing === isPausing()) return;
      wasPausing = !wasPausing;
      if (wasTold === wasPausing || (actor.getSnapshot() as AnyMachineSnapshot).status !== 'active')
        return;
      wasTold = wasPausing;
      actor.send({ type: wasPausing ? 'pause' : 'resume' });
    },
  });
}
