/**
 * LangGraph.js: a `StateGraph` compiled once, on `Annotation` state (so nothing is validated), with
 * tracing off and no checkpointer. Arms and layers join through reducers, and items are `Send`s under
 * `maxConcurrency`. Its retry sleeps on a timer even at an interval of 0, which is most of that
 * figure. A wait is an `interrupt`, which needs a checkpointer: `MemorySaver`, written only on exit.
 */

import {
  Annotation,
  Command,
  END,
  interrupt,
  MemorySaver,
  Send,
  START,
  StateGraph,
} from '@langchain/langgraph';
import { ATTEMPTS, flaky, increment, type Contender } from '../shapes.js';

const Value = Annotation.Root({ value: Annotation<number> });
type Value = typeof Value.State;

const total = () => Annotation<number>({ reducer: (a, b) => a + b, default: () => 0 });
const step = async ({ value }: Value): Promise<Value> => ({ value: await increment(value) });

export const contender: Contender = {
  series(names) {
    const graph = new StateGraph(Value)
      .addSequence(names.map((name): [string, typeof step] => [name, step]))
      .addEdge(START, names[0] ?? END)
      .compile();
    const config = { recursionLimit: names.length + 1 };
    return async () => (await graph.invoke({ value: 0 }, config)).value;
  },

  arms: (names) => contender.layers([names]),

  layers(layers) {
    // Each layer adds up its outputs in a channel of its own.
    const State = Annotation.Root(Object.fromEntries(layers.map((_, at) => [`sum${at}`, total()])));
    const nodes = layers.flatMap((layer, at) => {
      const [from, to] = [`sum${at - 1}`, `sum${at}`];
      const node = async (state: typeof State.State) => ({
        [to]: await increment(state[from] ?? 0),
      });
      return layer.map((name): [string, typeof node] => [name, node]);
    });
    const builder = new StateGraph(State).addNode(nodes);
    for (const [at, layer] of layers.entries()) {
      for (const name of layer) builder.addEdge(layers[at - 1] ?? START, name);
    }
    const graph = builder.compile();
    return async () => (await graph.invoke({}))[`sum${layers.length - 1}`] ?? NaN;
  },

  items(items, maxConcurrency) {
    const State = Annotation.Root({ items: Annotation<number[]>, value: total() });
    const graph = new StateGraph(State)
      .addNode('add', step)
      .addConditionalEdges(START, (state) => state.items.map((value) => new Send('add', { value })))
      .compile();
    return async () => (await graph.invoke({ items }, { maxConcurrency })).value;
  },

  retry() {
    const graph = new StateGraph(Value)
      .addNode('flaky', async ({ value }) => ({ value: await flaky(value) }), {
        retryPolicy: {
          maxAttempts: ATTEMPTS,
          initialInterval: 0,
          jitter: false,
          logWarning: false,
        },
      })
      .addEdge(START, 'flaky')
      .compile();
    return async () => (await graph.invoke({ value: 0 })).value;
  },

  waiting() {
    const graph = new StateGraph(Value)
      .addSequence({ before: step, answer: () => ({ value: interrupt('Which?') }), after: step })
      .addEdge(START, 'before')
      .compile({ checkpointer: new MemorySaver() });
    const configOf = (thread: number) =>
      ({ configurable: { thread_id: String(thread) }, durability: 'exit' }) as const;
    let threads = 0;
    return async () => {
      const thread = threads++;
      await graph.invoke({ value: 0 }, configOf(thread));
      return async (resume) =>
        (await graph.invoke(new Command({ resume }), configOf(thread))).value;
    };
  },
};
