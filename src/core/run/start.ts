/** From a chain to a running actor. */

import type {
  AnyActorRef,
  AnyActorScope,
  AnyStateMachine,
  EventObject,
  InspectionEvent,
  MachineContext,
  MetaObject,
  ParameterizedObject,
  ProvidedActor,
  StateMachine,
  StateSchema,
  StateValue,
} from 'xstate';
import {
  LiveRun,
  rootChart,
  type Body,
  type ChainEvent,
  type RunResult,
} from '../../../machines/port.js';
import { checkOptions } from '../check/rules.js';
import { StoreSaver } from '../checkpoints/saver.js';
import { MACHINE, randomId, RUN, runSubject, toSettings, type RunOptions } from '../options/run.js';
import { createHandle, type Prepared } from './handle.js';
import { refuseUnknownActors } from './provide.js';
import type { Run } from './run.js';

/** An ordinary XState machine. Its context and the names of its `$` states may change. */
export type ChainMachine<Input = unknown, Output = unknown, Data = unknown> = StateMachine<
  MachineContext,
  ChainEvent,
  Record<string, AnyActorRef | undefined>,
  ProvidedActor,
  ParameterizedObject,
  ParameterizedObject,
  string,
  StateValue,
  string,
  Input,
  RunResult<Output, Data>,
  EventObject,
  MetaObject,
  StateSchema
>;

const machines = new WeakMap<Body, AnyStateMachine>();

/** Without options, the one machine that serves all runs of the chain. */
export function machineOf(body: Body, given?: unknown): AnyStateMachine {
  let machine = given === undefined ? machines.get(body) : undefined;
  if (machine) return machine;
  const options = checkOptions(MACHINE, given, runSubject(body));
  // Refuses a wrong `startAt` here, where it is written.
  toSettings(body, options);
  const chart = rootChart(body, () => toSettings(body, options), true);
  machine = refuseUnknownActors(chart, body.header?.name ?? '');
  if (given === undefined) machines.set(body, machine);
  return machine;
}

const unseenMachines = new WeakMap<Body, AnyStateMachine>();

/** For a run whose actor nobody sees. */
function unseenMachineOf(body: Body): AnyStateMachine {
  let machine = unseenMachines.get(body);
  if (!machine)
    unseenMachines.set(body, (machine = rootChart(body, () => toSettings(body, {}), false)));
  return machine;
}

/** What an observer throws would put the actor into error, and end the run without unwinding. */
function harmless(
  inspect: NonNullable<RunOptions['inspect']>,
  { record }: LiveRun,
): (event: InspectionEvent) => void {
  return (event) => {
    try {
      if (typeof inspect === 'function') inspect(event);
      else inspect.next?.(event);
    } catch (error) {
      record.listenerThrew(error);
    }
  };
}

/** Where a run's actor stands. By default it is a root, and is handed to the user. */
export interface Standing {
  readonly isUnseen?: boolean;
  readonly parent?: AnyActorScope;
}

/** Makes a run and its actor, and starts neither. Throws if the options are wrong. */
export function prepareRun(
  body: Body,
  input: unknown,
  given: unknown,
  standing?: Standing,
): Prepared {
  const options = checkOptions(RUN, given, given === undefined ? '' : runSubject(body));
  const live = new LiveRun(body, input, toSettings(body, options));
  if (options.store) {
    const saver = new StoreSaver(live, options.store, randomId());
    live.journal.saveTo(saver);
    saver.check(input, `the input of ${runSubject(body)}`);
    saver.check(live.chain.data.values, `the data of ${runSubject(body)}`);
  }
  return withActor(live, options.inspect, standing);
}

export function withActor(
  live: LiveRun,
  observer: RunOptions['inspect'],
  standing?: Standing,
): Prepared {
  const machine =
    !standing?.isUnseen || observer ? machineOf(live.definition) : unseenMachineOf(live.definition);
  return {
    live,
    actor: live.makeActor(machine, observer && harmless(observer, live), standing?.parent),
  };
}

export function startRun(prepared: Prepared): Run {
  const handle = createHandle(prepared);
  prepared.actor.start();
  return handle;
}

const UNSEEN: Standing = { isUnseen: true };

/** A run without a handle. Gives its output, or throws why it has none. */
export async function runToEnd(body: Body, input: unknown, given: unknown): Promise<unknown> {
  const { live, actor } = prepareRun(body, input, given, UNSEEN);
  const caller = new Error();
  const ended = new Promise<RunResult>((resolve) =>
    live.record.belongTo({ onStatus: () => live.result && resolve(live.result) }),
  );
  actor.start();
  const result = await ended;
  if (result.status === 'completed') return result.output;
  if (result.status === 'detached' && result.error) throw result.error;
  throw calledFrom(caller, live.error as Error);
}

/** The run's own error was made deep in the engine, where its stack tells nobody anything. */
function calledFrom({ stack = '' }: Error, error: Error): Error {
  // V8 opens a stack with the error's name and message, and other engines do not.
  error.stack = stack.replace(/^Error:? ?(?=\n)/, () => `${error.name}: ${error.message}`);
  return error;
}
