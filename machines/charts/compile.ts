/** Turns a block tree into XState machines. The kinds of block and the policies write the states. */

import { createMachine, type AnyActorRef, type AnyEventObject, type AnyStateMachine } from 'xstate';
import { stateKey } from '../model/names.js';
import type { Block, Body } from '../model/tree.js';
import { CURSOR, Cursor, toContext, type ChartContext } from '../runtime/cursor.js';
import type { RunState } from '../runtime/run-state.js';
import type { BodyStates } from './body.js';
import { Chart } from './chart.js';
import { commandImplementations, commandTransitions } from './commands.js';
import { rootStates } from './root.js';

interface Args {
  readonly context: ChartContext;
  readonly event: AnyEventObject;
}

type Adapted = Record<string, (args: Args, param: string) => unknown>;

function implementationsOf(chart: Chart): { actors: object; guards: Adapted; actions: Adapted } {
  const all = { actors: {}, guards: {} as Adapted, actions: {} as Adapted };
  for (const used of chart.used) {
    Object.assign(all.actors, used.actors);
    for (const kind of ['guards', 'actions'] as const) {
      for (const [name, implementation] of Object.entries(used[kind] ?? {})) {
        const adapted: Adapted[string] = ({ context }, param) =>
          implementation(context[CURSOR], param);
        all[kind][name] = adapted;
      }
    }
  }
  return all;
}

/** Makes the run that an actor's `input` asks for. */
export type RunFactory = (input: unknown) => RunState;

/** `start` has made its run already. */
const isContext = (input: unknown): input is ChartContext =>
  typeof input === 'object' && input !== null && Object.hasOwn(input, CURSOR);

export function compileRoot(
  body: Body,
  createRun: RunFactory,
  mirrorsLifecycle: boolean,
): AnyStateMachine {
  const { name = '', description, version } = body.header ?? {};
  const chart = new Chart(mirrorsLifecycle);
  const id = stateKey(name);
  const states = rootStates(chart, `#${id}`, body);
  const implementations = implementationsOf(chart);
  Object.assign(implementations.guards, commandImplementations.guards);
  Object.assign(implementations.actions, commandImplementations.actions);
  const config = {
    id,
    description,
    version: version?.toString(),
    context({ input, self }: { input: unknown; self: AnyActorRef }): ChartContext {
      if (isContext(input)) return input;
      const run = createRun(input);
      run.attach(self);
      return toContext(new Cursor(run, run.root));
    },
    ...commandTransitions(chart),
    ...states,
    output: ({ context }: Args) => context[CURSOR].run.record.result,
  };
  return createMachine(config as never, implementations as never);
}

const children = new WeakMap<object, AnyStateMachine>();

/** The charts of a block's arms, by their states as text. A chart holds no user code, so equal ones are one. */
const armCharts = new WeakMap<object, Map<string, AnyStateMachine>>();

function armChart(block: object, states: BodyStates, make: () => AnyStateMachine): AnyStateMachine {
  const siblings = armCharts.get(block) ?? new Map<string, AnyStateMachine>();
  const text = JSON.stringify(states);
  const machine = siblings.get(text) ?? make();
  armCharts.set(block, siblings.set(text, machine));
  return machine;
}

/** The chart of an arm, an item or a node, which is written once for each `source`. */
export function childChart(
  source: object,
  name: string,
  write: (chart: Chart, at: string) => BodyStates,
  armOf?: Block,
): AnyStateMachine {
  const known = children.get(source);
  if (known) return known;
  const chart = new Chart(false);
  const id = stateKey(name);
  const states = write(chart, `#${id}`);
  const config = { id, context: ({ input }: { input: ChartContext }) => input, ...states };
  const make = (): AnyStateMachine =>
    createMachine(config as never, implementationsOf(chart) as never);
  const machine = armOf ? armChart(armOf, states, make) : make();
  children.set(source, machine);
  return machine;
}
