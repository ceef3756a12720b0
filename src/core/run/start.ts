/** From a chain to a running actor. */

import type {
  AnyActorRef,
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
  chartActor,
  compileRoot,
  Cursor,
  RunState,
  type Body,
  type ChainEvent,
  type RunFactory,
  type RunResult,
} from '../../../machines/port.js';
import { checkOptions, type Checked } from '../check/rules.js';
import { StoreSaver } from '../checkpoints/saver.js';
import { MACHINE, randomId, RUN, runSubject, toSettings, type RunOptions } from '../options/run.js';
import { createHandle, resultOf } from './handle.js';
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

const factoryOf =
  (body: Body, options: Checked<typeof MACHINE>): RunFactory =>
  (input) =>
    new RunState(body, input, toSettings(body, options));

/** Without options, the one machine that serves all runs of the chain. */
export function machineOf(body: Body, given?: unknown): AnyStateMachine {
  let machine = given === undefined ? machines.get(body) : undefined;
  if (machine) return machine;
  const options = checkOptions(MACHINE, given, runSubject(body));
  // Refuses a wrong `startAt` here, where it is written.
  toSettings(body, options);
  machine = compileRoot(body, factoryOf(body, options));
  if (given === undefined) machines.set(body, machine);
  return machine;
}

const unseenMachines = new WeakMap<Body, AnyStateMachine>();

/** For a run whose actor nobody sees. Without the `$paused` substates, a step costs a fifth less. */
function unseenMachineOf(body: Body): AnyStateMachine {
  let machine = unseenMachines.get(body);
  if (!machine) unseenMachines.set(body, (machine = compileRoot(body, factoryOf(body, {}), false)));
  return machine;
}

export interface Prepared {
  readonly state: RunState;
  readonly actor: AnyActorRef;
}

/** What an observer throws would put the actor into error, and end the run without unwinding. */
function harmless(
  inspect: NonNullable<RunOptions['inspect']>,
  { record }: RunState,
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

/** Makes a run and its actor, and starts neither. Throws if the options are wrong. */
export function prepareRun(body: Body, input: unknown, given: unknown, shown = true): Prepared {
  const options = checkOptions(RUN, given, given === undefined ? '' : runSubject(body));
  const state = new RunState(body, input, toSettings(body, options));
  if (options.store) {
    const saver = (state.journal.saver = new StoreSaver(state, options.store, randomId()));
    saver.check(input, `the input of ${runSubject(body)}`);
    saver.check(state.root.chain.data.values, `the data of ${runSubject(body)}`);
  }
  return { state, actor: actorFor(body, state, options.inspect, shown) };
}

export function actorFor(
  body: Body,
  state: RunState,
  observer: RunOptions['inspect'],
  shown = true,
): AnyActorRef {
  const machine = shown || observer ? machineOf(body) : unseenMachineOf(body);
  const inspect = observer && harmless(observer, state);
  return (state.actor = chartActor(machine, new Cursor(state.root), { inspect }));
}

export function startRun({ state, actor }: Prepared): Run {
  const handle = createHandle(state, actor);
  actor.start();
  return handle;
}

/** A run without a handle. Gives its output, or throws why it has none. */
export async function runToEnd(body: Body, input: unknown, given: unknown): Promise<unknown> {
  const { state, actor } = prepareRun(body, input, given, false);
  const caller = new Error();
  const ended = resultOf(state, actor);
  actor.start();
  const result = await ended;
  if (result.status === 'completed') return result.output;
  if (result.status === 'detached' && result.error) throw result.error;
  if (result.status === 'failed') throw calledFrom(caller, result.error);
  throw calledFrom(
    caller,
    result.status === 'cancelled' ? state.cancelledError() : state.detachedError(),
  );
}

/** The run's own error was made deep in the engine, where its stack tells nobody anything. */
function calledFrom({ stack = '' }: Error, error: Error): Error {
  // V8 opens a stack with the error's name and message, and other engines do not.
  error.stack = stack.replace(/^Error:? ?(?=\n)/, () => `${error.name}: ${error.message}`);
  return error;
}
