/**
 * Flowcraft: function nodes and edges on one default `FlowRuntime`, which logs nothing. The blueprint
 * is made once. `concurrency` is raised to the width of the shape, since by default it is the number
 * of cores. Items are a `batch`. A run that waits is only its serialised context.
 */

import { createFlow, FlowRuntime, type NodeContext } from 'flowcraft';
import { ATTEMPTS, flaky, increment, sum, type Contender } from '../shapes.js';

type State = Record<string, unknown>;
type Flow = ReturnType<typeof createFlow<State>>;

const runtime = new FlowRuntime<State, State>({});

const step = async ({ input }: NodeContext<State, State, number | undefined>) => ({
  output: await increment(input ?? 0),
});

const outputKey = (name: string): string => `_outputs.${name}`;
const sumOf = (state: State, names: string[]): number =>
  sum(names.map((name) => state[outputKey(name)] as number));

function starterOf(flow: Flow, concurrency: number, initial: State = {}) {
  const [blueprint, functionRegistry] = [flow.toBlueprint(), flow.getFunctionRegistry()];
  return () => runtime.run(blueprint, { ...initial }, { functionRegistry, concurrency });
}

export const contender: Contender = {
  series(names) {
    const flow = createFlow<State>('series');
    for (const [at, name] of names.entries()) {
      flow.node(name, step);
      if (at > 0) flow.edge(names[at - 1] ?? '', name);
    }
    const start = starterOf(flow, 1);
    return async () => sumOf((await start()).context, names.slice(-1));
  },

  arms: (names) => contender.layers([names]),

  layers(layers) {
    const flow = createFlow<State>('layers');
    for (const [at, layer] of layers.entries()) {
      const before = layers[at - 1] ?? [];
      const join = async ({ context }: NodeContext<State>) => {
        const outputs = await Promise.all(before.map((name) => context.get(outputKey(name))));
        return { output: await increment(sum(outputs as number[])) };
      };
      for (const name of layer) {
        flow.node(name, before.length > 1 ? join : step);
        for (const source of before) flow.edge(source, name);
      }
    }
    const start = starterOf(flow, Math.max(...layers.map(({ length }) => length)));
    return async () => sumOf((await start()).context, layers.at(-1) ?? []);
  },

  items(items, lanes) {
    const flow = createFlow<State>('items');
    flow.batch('each', step, { inputKey: 'items', outputKey: 'outputs' });
    const start = starterOf(flow, lanes, { items });
    return async () => sum((await start()).context.outputs as number[]);
  },

  retry() {
    // In spite of its name, `maxRetries` counts all attempts.
    const flow = createFlow<State>('retry').node(
      'flaky',
      async () => ({ output: await flaky(0) }),
      {
        config: { maxRetries: ATTEMPTS },
      },
    );
    const start = starterOf(flow, 1);
    return async () => sumOf((await start()).context, ['flaky']);
  },

  waiting() {
    const flow = createFlow<State>('waiting')
      .node('before', step)
      .wait('answer')
      .node('after', step)
      .edge('before', 'answer')
      .edge('answer', 'after');
    const start = starterOf(flow, 1);
    return async () => {
      const { serializedContext } = await start();
      return async (output) => {
        const { context } = await flow.resume(runtime, serializedContext, { output }, 'answer');
        return sumOf(context, ['after']);
      };
    };
  },
};
